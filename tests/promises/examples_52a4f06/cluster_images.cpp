// Sorts PGM files of one size into clusters, and prints each file's label.
#include <cstdlib>
#include <iostream>
#include <tbtlrr/tbtlrr.hpp>

#include "pgm_tensor.hpp"

using tbtlrr::Index;

tbtlrr::Partition cluster(tbtlrr::TensorView<double> x, Index clusters) {
  tbtlrr::Options options;
  options.beta = 0.1;  // Lower values see coarser shapes.
  const auto result = tbtlrr::solve(x, options);
  if (result.summary.reason != tbtlrr::StopReason::converged) std::cerr << "not converged\n";

  // Nothing of size n x n is stored: Z stays in its factors, and each image keeps a few links.
  const auto z = tbtlrr::symmetrised(tbtlrr::coefficients(result));
  const auto weights = tbtlrr::diagonal_ratio_weights(z.view());
  const Index links = std::clamp<Index>(x.cols / clusters / 2, 3, 8);
  const auto lists = tbtlrr::strongest_links(z.view(), weights, std::min(links + 1, x.cols - 1));
  return tbtlrr::partition(tbtlrr::margin_graph(lists).view(), clusters);
}

int main(int argc, char** argv) try {
  const Index clusters = argc < 5 ? 0 : std::atoi(argv[1]);
  if (clusters < 1) throw std::runtime_error("usage: cluster_images COUNT A.pgm B.pgm C.pgm ...");
  const std::vector<std::filesystem::path> files(argv + 2, argv + argc);
  const auto labels = cluster(read_tensor(files).view(), clusters).labels;
  for (std::size_t j = 0; j < files.size(); ++j) {
    std::cout << labels[j] << ' ' << files[j].string() << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
