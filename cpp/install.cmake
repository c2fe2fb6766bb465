include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/tbtlrr")

install(TARGETS tbtlrr EXPORT tbtlrr INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY cpp/include/tbtlrr TYPE INCLUDE)
install(EXPORT tbtlrr NAMESPACE tbtlrr:: FILE tbtlrr-targets.cmake DESTINATION "${package_dir}")

file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/tbtlrr-config.cmake" @ONLY CONTENT [[
include(CMakeFindDependencyMacro)
if("@TBTLRR_CONSUMER_LINKS_OPENMP@" STREQUAL "ON")
  find_dependency(OpenMP COMPONENTS CXX)
endif()
include("${CMAKE_CURRENT_LIST_DIR}/tbtlrr-targets.cmake")
]])
write_basic_package_version_file(tbtlrr-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/tbtlrr-config.cmake"
              "${PROJECT_BINARY_DIR}/tbtlrr-config-version.cmake" DESTINATION "${package_dir}")

# Its paths are relative to itself, so that the installation can be moved.
set(pkgconfig_dir "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
file(RELATIVE_PATH headers_from_libraries "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/tbtlrr.pc" @ONLY CONTENT [[
libdir=${pcfiledir}/..
includedir=${libdir}/@headers_from_libraries@

Name: tbtlrr
Description: Image clustering by tensor low-rank representation. Needs C++17.
Version: @PROJECT_VERSION@
Cflags: -I${includedir} @TBTLRR_CONSUMER_CFLAGS@
Libs: -L${libdir} -ltbtlrr @TBTLRR_CONSUMER_LIBS@
]])
install(FILES "${PROJECT_BINARY_DIR}/tbtlrr.pc" DESTINATION "${pkgconfig_dir}")

file(GLOB eigen_licences "${TBTLRR_EIGEN_DIR}/COPYING.*")
install(FILES ${eigen_licences} DESTINATION "${CMAKE_INSTALL_DATADIR}/licenses/tbtlrr/eigen")
