cmake_minimum_required(VERSION 3.21)
project(tf2_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)

# The wheels name Python headers of the machine that built them.
get_directory_property(targets IMPORTED_TARGETS)
list(FILTER targets INCLUDE REGEX "__rosidl_generator_py$")
set_property(TARGET ${targets} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")

# The generators ask for these, but need only shared libraries of them.
set(BUILD_SHARED_LIBS ON)
foreach(name ament_cmake_ros ament_cmake_ros_core python_cmake_module PythonExtra)
  file(WRITE "${CMAKE_BINARY_DIR}/${name}Config.cmake" "")
  set(${name}_DIR "${CMAKE_BINARY_DIR}")
endforeach()

rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
ament_package()
