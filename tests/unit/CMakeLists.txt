# Each test_*.c is a cmocka program. The other C files here are support that any of them may use.
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

file(GLOB_RECURSE programs CONFIGURE_DEPENDS test_*.c)
file(GLOB_RECURSE support CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM support ${programs})

add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC core PkgConfig::CMOCKA)

foreach(program IN LISTS programs)
  get_filename_component(name ${program} NAME_WE)
  add_executable(${name} ${program})
  target_link_libraries(${name} PRIVATE test_support)
endforeach()
target_link_libraries(test_library PRIVATE api)
target_link_libraries(test_library_jobs PRIVATE api)
target_compile_definitions(test_eds PRIVATE TESTS_FOLDER="${PROJECT_SOURCE_DIR}/tests")
target_compile_definitions(test_sleeping_machines
                           PRIVATE EXAMPLES_FOLDER="${PROJECT_SOURCE_DIR}/examples")
