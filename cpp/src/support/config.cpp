#include "tbtlrr/config.hpp"

#include <Eigen/Core>

#include "kernels/dispatch.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {

Config config() {
  Config result;
  result.version = TBTLRR_VERSION;
  result.compiler = TBTLRR_COMPILER;
#ifdef EIGEN_VERSION_STRING
  result.eigen = EIGEN_VERSION_STRING;
#else
  result.eigen =
      "3." + std::to_string(EIGEN_MAJOR_VERSION) + "." + std::to_string(EIGEN_MINOR_VERSION);
#endif
  result.instruction_set = kernels::active().name;
  result.vector_bytes = kernels::active().vector_bytes;
  for (const auto* table : kernels::supported()) {
    result.supported_instruction_sets.emplace_back(table->name);
  }
#ifdef _OPENMP
  result.openmp = true;
#endif
  result.default_threads = default_threads();
  return result;
}

}  // namespace tbtlrr
