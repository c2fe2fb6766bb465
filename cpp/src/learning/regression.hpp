// The Gaussian-process regression on the answers' one-hot names.
#pragma once

#include "learning/kernel.hpp"

namespace tbtlrr::learning {

struct Regression {
  Numbers positions;       ///< Of the answers that it uses: all, or kMostAnswers of them.
  Features answered;       ///< Their images.
  Matrix<float> dual;      ///< Names x those answers: each one's weight.
  Matrix<float> left_out;  ///< Likewise: the scores that the other answers give its image.
};

/// Checks the answers, and returns the number of names.
Index count_names(const Collection& collection, const Answers& answers);

Regression fit_regression(const Kernel& kernel, const Answers& answers, Index names, double noise);

}  // namespace tbtlrr::learning
