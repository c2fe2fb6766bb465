#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <tbtlrr/tbtlrr.hpp>

using namespace tbtlrr;

namespace {

constexpr Index kCount = 100, kSide = 20;

/// Each image is a wave of its own phase.
std::vector<std::uint8_t> waves() {
  std::vector<std::uint8_t> pixels;
  for (Index i = 0; i < kCount * kSide * kSide; ++i) {
    const double phase = double(i / (kSide * kSide)) + double(i / kSide % kSide) / 3;
    pixels.push_back(std::uint8_t(80 + 4 * double(i % kSide) + 50 * std::sin(phase)));
  }
  return pixels;
}

TEST(Recovery, RemovesSpikesInOneCall) {
  const std::vector<std::uint8_t> clean = waves();
  std::vector<std::uint8_t> spiked = clean;
  std::mt19937 random;
  for (std::uint8_t& value : spiked) value = random() % 10 ? value : 255;
  const auto found = recover(images(spiked.data(), kCount, kSide, kSide));
  EXPECT_NEAR(found.model.damaged_share, 0.1, 0.01);
  EXPECT_EQ(found.model.noise_level, 0);
  double error = 0;
  int misjudged = 0;
  for (std::size_t i = 0; i < clean.size(); ++i) {
    ASSERT_NEAR(found.low_rank[i] + found.sparse[i] + found.dense_noise[i], spiked[i], 1e-3);
    misjudged += (found.damage_probability[i] > 0.5) != (spiked[i] == 255);
    error += std::abs(found.low_rank[i] - float(clean[i])) / double(clean.size());
  }
  EXPECT_LT(error, 0.2);
  EXPECT_LT(misjudged, 40);  // Of 40,000.
}

TEST(Recovery, LeavesCleanImagesAndFillsNewOnes) {
  const std::vector<std::uint8_t> clean = waves();
  const auto found = recover(images(clean.data(), kCount, kSide, kSide));
  EXPECT_EQ(found.low_rank, std::vector<float>(clean.begin(), clean.end()));
  std::vector<double> holed(clean.begin(), clean.begin() + kSide * kSide);
  holed[150] = NAN;
  EXPECT_NEAR(recover(found.model, images(holed.data(), 1, kSide, kSide)).low_rank[150], clean[150],
              3);
}

TEST(Recovery, RefusesMisuse) {
  const std::vector<std::uint8_t> clean = waves();
  const auto x = images(clean.data(), kCount, kSide, kSide);
  EXPECT_THROW(recover(images(clean.data(), 0, kSide, kSide)), std::invalid_argument);
  EXPECT_THROW(recover(RecoveryModel{}, x), std::invalid_argument);
  RecoveryModel model = learn_recovery(x);
  model.covariances.pop_back();
  EXPECT_THROW(recover(model, x), std::invalid_argument);
}

}  // namespace
