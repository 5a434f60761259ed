cmake_minimum_required(VERSION 3.18)
project(tdoa_tracking)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

ament_get_python_install_dir(python_dir)
set(BUILT_KERNELS "" CACHE FILEPATH "A module that pip built from these sources, which spares compiling them again")
if(BUILT_KERNELS)
  install(FILES ${BUILT_KERNELS} DESTINATION ${python_dir}/${PROJECT_NAME})
else()
  add_subdirectory(src)
  install(FILES $<TARGET_FILE:_kernels> DESTINATION ${python_dir}/${PROJECT_NAME})
endif()

# ament_python_install_package would collide with rosidl's package of the same name.
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${python_dir}/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE PATTERN "*.so" EXCLUDE PATTERN "interfaces" EXCLUDE)
# The definitions that bags are read and written with. In the sources, a link stands here.
install(DIRECTORY msg/ DESTINATION ${python_dir}/${PROJECT_NAME}/interfaces)

foreach(executable capture playback bridge vad detector gsct tracker pair fusion markers view head separator hri
    transcriber composed)
  install(PROGRAMS scripts/node DESTINATION lib/${PROJECT_NAME} RENAME ${executable})
endforeach()
install(PROGRAMS scripts/tdoa-tracking DESTINATION bin)
install(DIRECTORY launch config DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

# `colcon test` starts the four launch files. The whole suite needs more than rosdep gives: see `make test`.
if(BUILD_TESTING AND EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/test)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(launch_files test/nodes/bringup/test_launch.py
    APPEND_ENV PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/test WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR} TIMEOUT 900)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
