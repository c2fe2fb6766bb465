#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <tbtlrr/tbtlrr.hpp>

using namespace tbtlrr;

namespace {

constexpr Index kKinds = 4, kCount = 80;

/// Image j is a noisy copy of picture j % kKinds, in units of their own.
template <class T>
Tensor<T> noisy_copies(Index rows, Index tubes) {
  std::mt19937 random;
  Tensor<T> x(rows, kCount, tubes);
  for (Index k = 0; k < tubes; ++k) {
    for (Index i = 0; i < rows; ++i) {
      for (Index kind = 0; kind < kKinds; ++kind) {
        const T level = T(random() % 200);
        for (Index j = kind; j < kCount; j += kKinds) x(i, j, k) = level + T(random() % 50);
      }
    }
  }
  return x;
}

void expect_the_kinds(const Clustering& found) {
  ASSERT_EQ(Index(found.labels.size()), kCount);
  EXPECT_EQ(found.plausible_counts.at(0), kKinds);
  const auto of_groups = cut_tree(found.tree, kKinds);
  for (Index j = 0; j < kCount; ++j) {
    for (Index kind = 0; kind < kKinds; ++kind) {
      EXPECT_EQ(found.labels[j] == found.labels[kind], j % kKinds == kind);
    }
    EXPECT_EQ(of_groups.at(found.groups[j]), found.labels[j]);
    EXPECT_GT(found.stability[j], 0.9);
    const auto first = found.graph.offsets[j], last = found.graph.offsets[j + 1];
    const auto* weights = found.graph.weights.data();
    const auto strongest = std::max_element(weights + first, weights + last) - weights;
    EXPECT_EQ(found.graph.neighbours[strongest] % kKinds, j % kKinds);
  }
}

TEST(Cluster, SortsImagesWithAndWithoutTheCount) {
  expect_the_kinds(cluster(noisy_copies<double>(9, 7).view(), kKinds));
  expect_the_kinds(cluster(noisy_copies<float>(9, 7).view()));
}

TEST(Cluster, SortsVectorsWithAndWithoutTheCount) {
  expect_the_kinds(cluster_vectors(noisy_copies<float>(30, 1).view(), kKinds));
  expect_the_kinds(cluster_vectors(noisy_copies<double>(30, 1).view()));
}

TEST(Cluster, GivesExactlyTheCountFromDegenerateInput) {
  for (const Index n : {1, 2, 5}) {
    const Tensor<float> images(3, n, 2), vectors(3, n, 1);
    for (const auto& labels :
         {cluster(images.view(), n).labels, cluster_vectors(vectors.view(), n).labels}) {
      EXPECT_EQ(*std::max_element(labels.begin(), labels.end()), n - 1);
    }
    EXPECT_EQ(cluster(images.view()).plausible_counts.at(0), 1);
  }
}

TEST(Cluster, CancellingEitherStageLeavesNoLabels) {
  for (const Stage stage : {Stage::denoising, Stage::representation}) {
    Execution execution;
    execution.callback = [&](const Progress& p) { return p.stage != stage || p.iteration < 2; };
    ClusterOptions options;
    options.recover = false;
    options.solver.solver = Solver::paper;
    const auto found = cluster(noisy_copies<float>(9, 7).view(), kKinds, options, execution);
    EXPECT_EQ(found.summary.reason, StopReason::cancelled);
    EXPECT_TRUE(found.labels.empty());
  }
}

TEST(Cluster, FillsMissingValuesAndCanBeCancelledInEitherStage) {
  auto x = noisy_copies<double>(9, 7);
  for (Index i = 0; i < x.size(); i += 11) x.data()[i] = NAN;
  const auto found = cluster(x.view(), kKinds);
  expect_the_kinds(found);
  EXPECT_LT(found.optimality_gap, 1e-3);

  Tensor<float> smooth(12, kCount, 12);
  for (Index i = 0; i < smooth.size(); ++i)
    smooth.data()[i] = i % 13 ? float(i % 12 + i / 960) : NAN;
  for (const Stage stage : {Stage::denoising, Stage::representation}) {
    Execution execution;
    execution.callback = [&](const Progress& p) { return p.stage != stage; };
    const auto cancelled = cluster(smooth.view(), kKinds, {}, execution);
    EXPECT_EQ(cancelled.summary.reason, StopReason::cancelled);
    EXPECT_TRUE(cancelled.labels.empty());
  }
  ClusterOptions plain;
  plain.recover = false;
  EXPECT_THROW(cluster(x.view(), kKinds, plain), std::invalid_argument);
}

TEST(Cluster, MisuseThrows) {
  const auto x = noisy_copies<float>(9, 7);
  ClusterOptions options;
  options.cut.far_weight = -1;
  EXPECT_THROW(cluster(x.view(), kKinds, options), std::invalid_argument);
  EXPECT_THROW(cluster(x.view(), kCount + 1), std::invalid_argument);
  EXPECT_THROW(cluster_vectors(x.view(), kKinds), std::invalid_argument);
  EXPECT_THROW(cut({}, kKinds), std::invalid_argument);
}

}  // namespace
