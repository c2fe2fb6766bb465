set(PYBIND11_FINDPYTHON ON)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_core NO_EXTRAS clustering.cpp graph.cpp learning.cpp module.cpp prediction.cpp
                    recovery.cpp solver.cpp views.cpp)
tbtlrr_compile_options(_core)
target_link_libraries(_core PRIVATE tbtlrr::tbtlrr)
target_include_directories(_core PRIVATE ../src)
if(NOT MSVC)
  target_compile_options(_core PRIVATE -O1)
endif()
if(MINGW)
  # Python does not look for MinGW's runtime libraries on the PATH.
  target_link_options(_core PRIVATE -static)
endif()

install(TARGETS _core DESTINATION tbtlrr_native)
file(GLOB eigen_licences "${TBTLRR_EIGEN_DIR}/COPYING.*")
install(FILES ${eigen_licences} DESTINATION tbtlrr_native/licenses/eigen)
