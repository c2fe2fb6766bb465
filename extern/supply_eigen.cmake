# Sets TBTLRR_EIGEN_DIR, unpacking the release pinned in requirements.txt if it is not here yet.

set(TBTLRR_EIGEN_DIR "" CACHE PATH "A folder that holds Eigen/Core, to use instead of the pinned one")

function(tbtlrr_unpack_eigen destination)
  find_package(Python QUIET COMPONENTS Interpreter)
  if(NOT Python_FOUND)
    return()
  endif()
  set(download "${CMAKE_CURRENT_BINARY_DIR}/eigen-download")
  file(REMOVE_RECURSE "${download}")
  message(STATUS "Fetching Eigen into ${destination}")
  # The headers are the same in every wheel, so all platforms take the one whose hash is pinned.
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -m pip download --quiet --no-deps --require-hashes
            --only-binary=:all: --implementation cp --python-version 3.11
            --platform manylinux2014_x86_64 --dest "${download}"
            -r "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/requirements.txt"
    RESULT_VARIABLE failed ERROR_VARIABLE errors)
  if(failed)
    message(WARNING "Could not fetch the pinned Eigen:\n${errors}")
    return()
  endif()
  file(GLOB wheel "${download}/*.whl")
  file(ARCHIVE_EXTRACT INPUT "${wheel}" DESTINATION "${download}" PATTERNS "eigency/eigen/*")
  # Renamed into place, so that an interrupted copy is never taken for a whole one.
  file(COPY "${download}/eigency/eigen/" DESTINATION "${destination}.part")
  file(RENAME "${destination}.part" "${destination}")
  file(REMOVE_RECURSE "${download}")
endfunction()

if(NOT TBTLRR_EIGEN_DIR)
  set(pinned "${CMAKE_CURRENT_LIST_DIR}/eigen-5.0.1")
  if(NOT EXISTS "${pinned}")
    tbtlrr_unpack_eigen("${pinned}")
  endif()
  if(EXISTS "${pinned}")
    set(TBTLRR_EIGEN_DIR "${pinned}")
  else()
    find_path(TBTLRR_SYSTEM_EIGEN Eigen/Core PATH_SUFFIXES eigen3)
    if(NOT TBTLRR_SYSTEM_EIGEN)
      message(FATAL_ERROR "Eigen is missing, and fetching it needs pip. Build from the source "
                          "distribution, which carries Eigen; or install Eigen 3.4 or later; or "
                          "set TBTLRR_EIGEN_DIR.")
    endif()
    message(STATUS "Using the installed Eigen in ${TBTLRR_SYSTEM_EIGEN}")
    set(TBTLRR_EIGEN_DIR "${TBTLRR_SYSTEM_EIGEN}")
  endif()
endif()
