find_package(GTest REQUIRED)
find_package(Threads REQUIRED)
include(GoogleTest)

add_executable(core_test cluster_test.cpp core_test.cpp model_file_test.cpp model_test.cpp
                         recovery_test.cpp)
tbtlrr_compile_options(core_test)
target_include_directories(core_test PRIVATE ../../cpp/src)
target_include_directories(core_test SYSTEM PRIVATE "${TBTLRR_EIGEN_DIR}")
target_compile_definitions(core_test PRIVATE TBTLRR_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/../data")
target_link_libraries(core_test PRIVATE tbtlrr::tbtlrr GTest::gtest_main Threads::Threads)
gtest_discover_tests(core_test DISCOVERY_TIMEOUT 60)
add_test(NAME plain_kernels COMMAND core_test)
set_tests_properties(plain_kernels PROPERTIES ENVIRONMENT TBTLRR_ISA=baseline)
