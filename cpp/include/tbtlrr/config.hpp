#pragma once

#include <string>
#include <vector>

#include "tbtlrr/export.hpp"

namespace tbtlrr {

struct Config {
  std::string version;
  std::string compiler;
  std::string eigen;
  /// The kernels in use: the best supported, unless the variable TBTLRR_ISA names another.
  std::string instruction_set;
  /// Those of "baseline", "avx2" and "avx512" that both this build and this processor have.
  std::vector<std::string> supported_instruction_sets;
  bool openmp = false;
  int default_threads = 1;
  int vector_bytes =
      0;  ///< Of the kernels that run. 0 means scalar code, which is several times slower.
};

TBTLRR_API Config config();

}  // namespace tbtlrr
