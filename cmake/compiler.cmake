# The language, warnings and optimisation of every target.

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

# Tables leave out the fields that they do not need.
add_compile_options(-Wall -Wextra -Wshadow -Wvla -Wformat=2 -Wundef -Wstrict-prototypes
                    -Wmissing-prototypes -Wno-missing-field-initializers
                    $<$<C_COMPILER_ID:GNU>:-Wno-format-truncation>)

# Fused multiply-adds would make a simulation's results depend on the compiler and the processor.
add_compile_options(-ffp-contract=off -fno-math-errno)

# The same objects go into the program and into the shared library.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-fno-semantic-interposition)

if(DRIVEBENCH_WERROR)
  add_compile_options(-Werror)
endif()

if(DRIVEBENCH_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  set(CMAKE_C_FLAGS_DEBUG "-O1 -g1 -fno-omit-frame-pointer")
  add_compile_options(${sanitizers})
  add_link_options(${sanitizers})
endif()

if(DRIVEBENCH_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()
