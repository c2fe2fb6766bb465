// Solves TBTLRR for PGM files of one size, lists each one's most similar images, and writes the
// denoised ones.
#include <iostream>
#include <numeric>
#include <tbtlrr/tbtlrr.hpp>

#include "pgm_tensor.hpp"

namespace fs = std::filesystem;
using tbtlrr::Index;

void print_similar(const tbtlrr::Result<double>& result, const std::vector<fs::path>& files) {
  const auto z = tbtlrr::coefficients(result);
  const auto fused = tbtlrr::fuse(z, tbtlrr::diagonal_ratio_weights(z));
  for (Index j = 0; j < fused.cols(); ++j) {
    const auto similarity = [&](Index i) {
      return (fused(i, j, 0) + fused(j, i, 0)) / std::sqrt(fused(i, i, 0) + 1e-300);
    };
    std::vector<Index> others(files.size());
    std::iota(others.begin(), others.end(), 0);
    others.erase(others.begin() + j);
    std::sort(others.begin(), others.end(),
              [&](Index a, Index b) { return similarity(a) > similarity(b); });
    others.resize(std::min<std::size_t>(others.size(), 3));
    std::cout << files[j].string() << ':';
    for (const Index i : others) std::cout << ' ' << files[i].string();
    std::cout << '\n';
  }
}

void write_images(const tbtlrr::Tensor<double>& x, const fs::path& folder) {
  fs::create_directories(folder);
  for (Index j = 0; j < x.cols(); ++j) {
    Picture picture{int(x.rows()), int(x.tubes()), {}};
    for (Index i = 0; i < x.rows(); ++i) {
      for (Index k = 0; k < x.tubes(); ++k) picture.pixels.push_back(x(i, j, k));
    }
    write_pgm(folder / ("denoised_" + std::to_string(j) + ".pgm"), picture);
  }
}

int main(int argc, char** argv) try {
  if (argc < 4) throw std::runtime_error("usage: similar_images OUTPUT_FOLDER A.pgm B.pgm ...");
  const std::vector<fs::path> files(argv + 2, argv + argc);
  const auto x = read_tensor(files);

  tbtlrr::Execution execution;
  execution.callback = [](const tbtlrr::Progress&) {
    std::cerr << '.';
    return true;
  };
  const auto result = tbtlrr::solve(x.view(), tbtlrr::Options{}, execution);
  std::cerr << (result.summary.reason == tbtlrr::StopReason::converged ? " converged\n"
                                                                       : " not converged\n");

  print_similar(result, files);
  write_images(result.recovered, argv[1]);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
