# One program holds every target: `fuzzer` under libFuzzer, and `replay` in the checked build.
write_registry(fuzz_targets "tests/fuzz/targets/*.c")
file(GLOB sources CONFIGURE_DEPENDS targets/*.c support/*.c)

if(DRIVEBENCH_FUZZ)
  set(program fuzzer)
else()
  set(program replay)
endif()

add_executable(${program} ${program}.c ${sources} ../unit/support/stand.c)
target_include_directories(${program} PRIVATE . ../unit)
target_link_libraries(${program} PRIVATE server)
target_link_options(${program} PRIVATE $<$<BOOL:${DRIVEBENCH_FUZZ}>:-fsanitize=fuzzer>)
