# The client and the baselines that run.py uses. None of them links any of drivebench.
pkg_check_modules(MODBUS REQUIRED IMPORTED_TARGET libmodbus)

foreach(program ask bare_answer bare_loop libmodbus_server)
  add_executable(${program} ${program}.c)
  target_compile_definitions(${program} PRIVATE _GNU_SOURCE)
endforeach()
target_link_libraries(bare_loop PRIVATE m)
target_link_libraries(libmodbus_server PRIVATE PkgConfig::MODBUS)
