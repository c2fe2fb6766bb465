// Sorts PGM files of one size into clusters, and prints each file's label.
#include <cstdlib>
#include <iostream>
#include <tbtlrr/cluster.hpp>

#include "pgm_tensor.hpp"

int main(int argc, char** argv) try {
  const bool estimate = argc > 1 && std::string(argv[1]) == "auto";
  const tbtlrr::Index count = estimate || argc < 3 ? tbtlrr::kEstimateCount : std::atoi(argv[1]);
  if (argc < 3 || (count < 1 && !estimate)) {
    throw std::runtime_error("usage: cluster_images COUNT|auto A.pgm B.pgm C.pgm ...");
  }
  const std::vector<std::filesystem::path> files(argv + 2, argv + argc);

  const auto found = tbtlrr::cluster(read_tensor(files).view(), count);

  if (found.summary.reason != tbtlrr::StopReason::converged) std::cerr << "not converged\n";
  for (std::size_t j = 0; j < files.size(); ++j) {
    std::cout << found.labels[j] << ' ' << files[j].string() << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
