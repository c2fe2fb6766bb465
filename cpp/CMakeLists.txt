add_library(tbtlrr
  src/clustering/cluster.cpp
  src/clustering/cluster_vectors.cpp
  src/clustering/likely_links.cpp
  src/clustering/links.cpp
  src/clustering/noise_estimate.cpp
  src/clustering/steps.cpp
  src/features/gradient_features.cpp
  src/features/resample.cpp
  src/graph/cell_search.cpp
  src/graph/consensus.cpp
  src/graph/count.cpp
  src/graph/cut.cpp
  src/graph/cut_options.cpp
  src/graph/graph.cpp
  src/graph/index.cpp
  src/graph/joint_graph.cpp
  src/graph/neighbours.cpp
  src/graph/partition.cpp
  src/graph/principal.cpp
  src/graph/refinement.cpp
  src/graph/search.cpp
  src/graph/tree.cpp
  src/graph/weighing.cpp
  src/kernels/dispatch.cpp
  src/learning/kernel.cpp
  src/learning/learner.cpp
  src/learning/questions.cpp
  src/learning/regression.cpp
  src/linalg/dense.cpp
  src/linalg/svd.cpp
  src/linalg/symmetric_eigen.cpp
  src/prediction/model.cpp
  src/prediction/model_file.cpp
  src/prediction/model_parts.cpp
  src/prediction/preparation.cpp
  src/prediction/vectors.cpp
  src/prediction/votes.cpp
  src/recovery/bands.cpp
  src/recovery/exemplars.cpp
  src/recovery/holes.cpp
  src/recovery/layout.cpp
  src/recovery/learn.cpp
  src/recovery/noise.cpp
  src/recovery/patches.cpp
  src/recovery/pixels.cpp
  src/recovery/recover.cpp
  src/recovery/source.cpp
  src/recovery/subspace.cpp
  src/recovery/video.cpp
  src/solver/admm.cpp
  src/solver/fusion.cpp
  src/solver/optimal.cpp
  src/solver/projection.cpp
  src/solver/reduced_problem.cpp
  src/solver/robust_pca.cpp
  src/solver/row_space.cpp
  src/solver/solver.cpp
  src/solver/trpca.cpp
  src/support/checks.cpp
  src/support/config.cpp
  src/support/memory.cpp
  src/support/parallel.cpp
  src/tensor/algebra.cpp
  src/tensor/domain.cpp
  src/tensor/images.cpp
  src/tensor/learn_transform.cpp
  src/tensor/proximal.cpp)
add_library(tbtlrr::tbtlrr ALIAS tbtlrr)
set_target_properties(tbtlrr PROPERTIES VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
tbtlrr_compile_options(tbtlrr)
target_include_directories(tbtlrr PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                  PRIVATE src)
target_include_directories(tbtlrr SYSTEM PRIVATE "${TBTLRR_EIGEN_DIR}")
target_compile_definitions(tbtlrr PRIVATE
  TBTLRR_BUILDING
  TBTLRR_VERSION="${PROJECT_VERSION}"
  TBTLRR_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}"
  EIGEN_DONT_PARALLELIZE
  # A namespace of its own keeps this Eigen apart from the one in the user's program.
  Eigen=tbtlrr_eigen)
if(BUILD_SHARED_LIBS)
  target_compile_definitions(tbtlrr PUBLIC TBTLRR_SHARED)
  set(TBTLRR_CONSUMER_CFLAGS -DTBTLRR_SHARED PARENT_SCOPE)
endif()
if(NOT MSVC)
  # The time goes in the kernels; -O3 here would only lengthen the build.
  target_compile_options(tbtlrr PRIVATE $<$<CONFIG:Release>:-O2>)
endif()

if(TBTLRR_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
endif()
if(TBTLRR_OPENMP AND OpenMP_CXX_FOUND AND MINGW)
  # CMake's target names the runtime's DLL, which -static could then not leave out.
  target_compile_options(tbtlrr PRIVATE -fopenmp)
  target_link_options(tbtlrr PUBLIC -fopenmp)
elseif(TBTLRR_OPENMP AND OpenMP_CXX_FOUND)
  target_link_libraries(tbtlrr PRIVATE OpenMP::OpenMP_CXX)
  if(NOT BUILD_SHARED_LIBS)
    set(TBTLRR_CONSUMER_LINKS_OPENMP ON PARENT_SCOPE)
  endif()
endif()
if(TBTLRR_OPENMP AND OpenMP_CXX_FOUND AND NOT BUILD_SHARED_LIBS)
  # For pkg-config. Apple's compiler does not link the runtime by that flag, and so needs its path.
  set(openmp_libs "${OpenMP_CXX_FLAGS}")
  if(APPLE)
    list(JOIN OpenMP_CXX_LIBRARIES " " openmp_libs)
  endif()
  set(TBTLRR_CONSUMER_LIBS "${openmp_libs}" PARENT_SCOPE)
endif()

function(tbtlrr_add_kernels isa)
  set(target tbtlrr_kernels_${isa})
  add_library(${target} OBJECT src/kernels/table.cpp)
  tbtlrr_compile_options(${target})
  target_include_directories(${target} PRIVATE src)
  target_compile_definitions(${target} PRIVATE TBTLRR_ISA=${isa} TBTLRR_ISA_NAME="${isa}")
  set_target_properties(${target} PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF)
  target_compile_options(${target} PRIVATE ${ARGN})
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE -O3 -ffp-contract=fast -fno-math-errno -fno-trapping-math)
  elseif(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
    target_compile_options(${target} PRIVATE /clang:-ffp-contract=fast)
  elseif(MSVC_VERSION GREATER_EQUAL 1930)
    target_compile_options(${target} PRIVATE /fp:contract)
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # On ARM this pass hoists the product's loads until its sums no longer fit in the registers.
    target_compile_options(${target} PRIVATE -fno-schedule-insns)
  endif()
  if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL GNU AND ARGN)
    # On Windows, GCC spills wide vectors with aligned moves to a stack that it has not aligned.
    target_compile_options(${target} PRIVATE -Wa,-muse-unaligned-vector-move)
  endif()
  target_sources(tbtlrr PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()

tbtlrr_add_kernels(baseline)
include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
  #if !defined(__x86_64__) && !defined(_M_X64) || defined(_M_ARM64EC)
  #error
  #endif
  int main() {}" TBTLRR_X86_DISPATCH)
if(TBTLRR_X86_DISPATCH)
  if(MSVC)
    tbtlrr_add_kernels(avx2 /arch:AVX2)
    tbtlrr_add_kernels(avx512 /arch:AVX512)
  else()
    tbtlrr_add_kernels(avx2 -mavx2 -mfma)
    tbtlrr_add_kernels(avx512 -mavx512f -mavx512dq -mavx512vl -mfma -mprefer-vector-width=512)
  endif()
  target_compile_definitions(tbtlrr PRIVATE TBTLRR_X86_DISPATCH)
endif()
