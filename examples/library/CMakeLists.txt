cmake_minimum_required(VERSION 3.20)
project(drivebench_examples C)

find_package(drivebench REQUIRED)

add_executable(shuttle shuttle.c)
target_link_libraries(shuttle PRIVATE drivebench::drivebench)

add_executable(stall_test stall_test.c)
target_link_libraries(stall_test PRIVATE drivebench::static)
