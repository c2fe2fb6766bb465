cmake_minimum_required(VERSION 3.21...4.0)
project(tbtlrr_example LANGUAGES CXX)

set(TBTLRR_SOURCE "" CACHE PATH "Build the library from this checkout, and not find an installed one")
if(TBTLRR_SOURCE)
  add_subdirectory("${TBTLRR_SOURCE}" tbtlrr)
else()
  find_package(tbtlrr REQUIRED)
endif()

foreach(example cluster_images every_call similar_images)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE tbtlrr::tbtlrr)
endforeach()

add_executable(example_test example_test.cpp)
target_compile_features(example_test PRIVATE cxx_std_17)
enable_testing()
add_test(NAME examples
         COMMAND example_test $<TARGET_FILE:similar_images> $<TARGET_FILE:cluster_images>)
