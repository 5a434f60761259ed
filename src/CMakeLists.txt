# The kernels alone, which need no ROS 2. setup.py has the same flags.
cmake_minimum_required(VERSION 3.18)
project(tdoa_tracking_kernels CXX)

find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
set(PYBIND11_NOPYTHON ON)  # only its headers: it would look for a Python of its own
find_package(pybind11 2.9 REQUIRED CONFIG)
find_package(Eigen3 REQUIRED NO_MODULE)

set(KERNEL_FLAGS -O3 -DNDEBUG CACHE STRING "Whatever the build type, since colcon's default does not optimise")
Python3_add_library(_kernels MODULE WITH_SOABI)
# Each file waits for the one before, so that a parallel build needs the memory of only one compiler.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
foreach(source ${sources})
  string(MAKE_C_IDENTIFIER ${source} part)
  add_library(${part} OBJECT ${source})
  target_include_directories(${part} PRIVATE .)
  target_link_libraries(${part} PRIVATE Python3::Module pybind11::headers Eigen3::Eigen)
  target_compile_features(${part} PRIVATE cxx_std_17)
  target_compile_options(${part} PRIVATE
    ${KERNEL_FLAGS} -fPIC -fno-math-errno -ffp-contract=fast -Wno-psabi -fvisibility=hidden
    --param=ggc-min-expand=20)  # the compiler frees its memory sooner
  target_link_libraries(_kernels PRIVATE ${part})
  if(previous)
    add_dependencies(${part} ${previous})
  endif()
  set(previous ${part})
endforeach()
