// PGM files of one size, as the lateral slices of a tensor.
#pragma once

#include <tbtlrr/tensor.hpp>

#include "pgm.hpp"

inline tbtlrr::Tensor<double> read_tensor(const std::vector<std::filesystem::path>& files) {
  using tbtlrr::Index;
  const Picture first = read_pgm(files[0]);
  tbtlrr::Tensor<double> x(first.height, Index(files.size()), first.width);
  for (Index j = 0; j < x.cols(); ++j) {
    const Picture picture = read_pgm(files[j]);
    if (picture.height != first.height || picture.width != first.width) {
      throw std::runtime_error(files[j].string() + " differs in size from " + files[0].string());
    }
    for (Index i = 0; i < x.rows(); ++i) {
      for (Index k = 0; k < x.tubes(); ++k) x(i, j, k) = picture.pixels[i * x.tubes() + k];
    }
  }
  return x;
}
