# libdrivebench, shared and static. Both show only the symbols that begin with drivebench_.

sources_in(api_sources api)
add_library(api OBJECT ${api_sources})
target_include_directories(api PUBLIC include)
target_link_libraries(api PUBLIC core)

set(exports ${PROJECT_BINARY_DIR}/generated/exports.map)
file(CONFIGURE OUTPUT ${exports} CONTENT "{ global: drivebench_*; local: *; };\n")
add_library(shared SHARED $<TARGET_OBJECTS:api>)
target_link_libraries(shared PRIVATE core)
target_link_options(shared PRIVATE LINKER:--version-script=${exports})
set_target_properties(shared PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0
                                        EXPORT_NAME drivebench)

# An archive has no list of exports, so its objects are joined into one whose other symbols are local.
set(joined ${PROJECT_BINARY_DIR}/drivebench.o)
add_custom_command(
  OUTPUT ${joined}
  COMMAND ${CMAKE_C_COMPILER} -r -nostdlib ${partial_link_options} -o ${joined}
          $<TARGET_OBJECTS:api> $<TARGET_FILE:core>
  COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=drivebench_* ${joined}
  DEPENDS api core $<TARGET_OBJECTS:api>
  COMMAND_EXPAND_LISTS VERBATIM)
add_library(static STATIC ${joined})
target_link_libraries(static INTERFACE jansson m)
set_target_properties(static PROPERTIES LINKER_LANGUAGE C)

foreach(library shared static)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME drivebench)
  target_include_directories(${library} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
endforeach()
add_library(drivebench::drivebench ALIAS shared)
add_library(drivebench::static ALIAS static)
