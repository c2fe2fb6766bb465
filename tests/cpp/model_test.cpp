#include <gtest/gtest.h>

#include <Eigen/Core>
#include <cmath>
#include <sstream>
#include <thread>

#include "samples.hpp"

using namespace tbtlrr;

namespace {

constexpr Index kHeight = 9, kWidth = 7, kChannels = 3, kFitted = 60, kCount = 80;
const std::vector<std::uint8_t> kPixels = noisy_copies(kCount, kHeight * kWidth * kChannels);

StridedImages<std::uint8_t> first(Index count) {
  return images(kPixels.data(), count, kHeight, kWidth, kChannels);
}

const Model& fitted() {
  static const Model model = Model::fit(first(kFitted), kKinds);
  return model;
}

template <class T>
std::vector<T> listed(const Tensor<T>& x) {
  return {x.data(), x.data() + x.size()};
}

void expect_equal(const Prediction& found, const Prediction& expected) {
  EXPECT_EQ(found.labels, expected.labels);
  EXPECT_EQ(found.confidence, expected.confidence);
  EXPECT_EQ(found.outlier_score, expected.outlier_score);
}

template <class Work>
void expect_refusal(Work work, const std::string& words) {
  try {
    work();
    ADD_FAILURE() << "no exception with: " << words;
  } catch (const std::invalid_argument& error) {
    EXPECT_NE(std::string(error.what()).find(words), std::string::npos) << error.what();
  }
}

TEST(Images, BecomeLateralSlices) {
  const auto x = to_tensor<double>(first(5), 2);
  ASSERT_EQ(x.rows(), kHeight * kChannels);
  ASSERT_EQ(x.tubes(), kWidth);
  EXPECT_EQ(x(4 * kChannels + 2, 3, 5),
            2 * kPixels[((3 * kHeight + 4) * kWidth + 5) * kChannels + 2]);
}

TEST(Images, MayHaveAnyStrides) {
  // Channel by channel, bottom row first, with padded rows, and in another type.
  const Index row = kWidth + 3, plane = kHeight * row;
  std::vector<std::uint16_t> planar(kCount * kChannels * plane, 9999);
  const Strides strides{kChannels * plane, -row, 1, plane};
  std::uint16_t* start = planar.data() + plane - row;
  const std::uint8_t* next = kPixels.data();
  for (Index j = 0; j < kCount; ++j) {
    for (Index pixel = 0; pixel < kHeight * kWidth; ++pixel) {
      for (Index c = 0; c < kChannels; ++c)
        start[j * strides.image - pixel / kWidth * row + pixel % kWidth + c * plane] = *next++;
    }
  }
  const auto x = images(start, kCount, kHeight, kWidth, kChannels, strides);
  EXPECT_EQ(listed(to_tensor<float>(x)), listed(to_tensor<float>(first(kCount))));
  EXPECT_EQ(recover(x).low_rank, recover(first(kCount)).low_rank);
  expect_equal(fitted().predict(x), fitted().predict(first(kCount)));
}

TEST(Images, MayBeTheRowsOfAnEigenMatrix) {
  using Bytes = Eigen::Matrix<std::uint8_t, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const Eigen::Map<const Bytes> rows(kPixels.data(), kCount, kHeight * kWidth * kChannels);
  const Eigen::MatrixXf by_columns = rows.cast<float>(), transposed = by_columns.transpose();
  const auto expected = listed(to_tensor<float>(matrix_rows(rows)));
  EXPECT_EQ(expected, std::vector<float>(kPixels.begin(), kPixels.end()));
  EXPECT_EQ(listed(to_tensor<float>(matrix_rows(by_columns))), expected);
  EXPECT_EQ(listed(to_tensor<float>(matrix_rows(transposed.transpose()))), expected);
  const auto labels = cluster_vectors(matrix_rows(by_columns.rightCols(40)), kKinds).labels;
  for (Index j = 0; j < kCount; ++j) EXPECT_EQ(labels[j], labels[j % kKinds]);
}

TEST(Images, LeaveTheTensorsCallsAsTheyWere) {
  const auto x = to_tensor<float>(first(kFitted));
  const auto named = &cluster<float>;
  const auto braced = cluster<float>({x.data(), x.rows(), x.cols(), x.tubes()}, kKinds);
  EXPECT_EQ(named(x.view(), kKinds, {}, {}).labels, braced.labels);
}

TEST(Model, LabelsNewImagesByTheirKind) {
  const Model& model = fitted();
  EXPECT_EQ(model.labels(), cluster(first(kFitted), kKinds).labels);
  EXPECT_EQ(model.clusters(), kKinds);
  EXPECT_EQ(model.input().width, kWidth);
  EXPECT_TRUE(model.converged());
  const Prediction found = model.predict(first(kCount));
  for (Index j = 0; j < kCount; ++j) {
    for (Index kind = 0; kind < kKinds; ++kind)
      EXPECT_EQ(found.labels[j] == model.labels()[kind], j % kKinds == kind);
    EXPECT_GT(found.confidence[j], 0.9);
  }
  EXPECT_TRUE(model.predict(first(0)).labels.empty());
}

TEST(Model, DoubtsStrangersAndBlanksAndFillsHoles) {
  const Index length = kHeight * kWidth * kChannels;
  std::vector<float> pixels(kPixels.end() - 3 * length, kPixels.end());
  for (Index i = 0; i < length; ++i) {
    if (i % 7 == 0) pixels[i] = NAN;
    pixels[length + i] = float(i % 2 * 255);
    pixels[2 * length + i] = 80;
  }
  ClusterOptions options;
  options.recover = false;  // Recovery would give the blank image some detail.
  const Model model = Model::fit(first(kFitted), kKinds, options);
  const Prediction found = model.predict(images(pixels.data(), 3, kHeight, kWidth, kChannels));
  EXPECT_EQ(found.labels[0], model.labels()[(kCount - 3) % kKinds]);
  EXPECT_GT(found.outlier_score[1], 2 * found.outlier_score[0]);
  EXPECT_EQ(found.confidence[2], 0);
}

TEST(Model, IsTheSameAfterAStreamAndLeavesWhatFollows) {
  std::stringstream stream;
  fitted().write(stream);
  stream << "more";
  const Model back = Model::read(stream);
  EXPECT_EQ(back.labels(), fitted().labels());
  expect_equal(back.predict(first(kCount)), fitted().predict(first(kCount)));
  std::string rest;
  stream >> rest;
  EXPECT_EQ(rest, "more");
  stream.setstate(std::ios::badbit);
  EXPECT_THROW(back.write(stream), std::ios_base::failure);
}

TEST(Model, ServesManyThreadsAtOnce) {
  const Prediction expected = fitted().predict(first(kCount), {1});
  std::vector<std::thread> threads;
  for (int t = 0; t < 3; ++t)
    threads.emplace_back([&] { expect_equal(fitted().predict(first(kCount)), expected); });
  for (auto& thread : threads) thread.join();
}

TEST(Model, FitsDegenerateInput) {
  for (const Index count : {1, 2, 5}) {
    const std::vector<double> zeros(count * 6);
    for (const auto& x : {images(zeros.data(), count, 3, 2), images(zeros.data(), count, 1, 6)}) {
      std::stringstream stream;
      Model::fit(x, 1).write(stream);
      EXPECT_EQ(Model::read(stream).predict(x).labels, std::vector<std::int32_t>(count));
    }
  }
}

TEST(Model, NamesMisuse) {
  expect_refusal([] { fitted().predict(images(kPixels.data(), 2, kWidth, kHeight, kChannels)); },
                 "are 7x9x3, but the model was fitted on 9x7x3");
  expect_refusal([] { Model::fit(images<float>(nullptr, 9, 4, 4), 2); }, "data for each");
  expect_refusal([] { Model::fit(first(3), 4); }, "clusters");
  const std::vector<float> infinite(kHeight * kWidth * kChannels, INFINITY);
  expect_refusal([&] { fitted().predict(images(infinite.data(), 1, kHeight, kWidth, kChannels)); },
                 "image 0 contains infinity");
  Execution cancelling;
  cancelling.callback = [](const Progress&) { return false; };
  ClusterOptions options;
  options.choose_beta = false;
  EXPECT_THROW(Model::fit(first(kFitted), kKinds, options, cancelling), std::runtime_error);
}

}  // namespace
