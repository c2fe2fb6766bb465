#include <gtest/gtest.h>

#include <algorithm>
#include <cfenv>
#include <cmath>
#include <future>
#include <numeric>
#include <random>
#include <tbtlrr/tbtlrr.hpp>

using namespace tbtlrr;

namespace {

template <class T = double>
Tensor<T> random_tensor(Index rows, Index cols, Index tubes) {
  std::mt19937 random;
  Tensor<T> x(rows, cols, tubes);
  std::generate_n(x.data(), x.size(), [&] { return T(random() % 1000) / 1000; });
  return x;
}

template <class T>
double distance(const Tensor<T>& a, const Tensor<T>& b) {
  EXPECT_EQ(a.size(), b.size());
  double largest = 0;
  for (Index i = 0; i < a.size(); ++i) {
    const double gap = std::abs(a.data()[i] - b.data()[i]);
    if (std::isnan(gap)) return gap;
    largest = std::max(largest, gap);
  }
  return largest;
}

template <class T>
class Precision : public testing::Test {};
using Precisions = testing::Types<float, double>;
TYPED_TEST_SUITE(Precision, Precisions, );

constexpr Index kShapes[][3] = {{1, 1, 1}, {3, 37, 4}, {35, 9, 5}, {17, 26, 1}};

TYPED_TEST(Precision, TSvdRebuildsTheTensor) {
  for (const auto kind : {TransformKind::learned, TransformKind::dct, TransformKind::fourier}) {
    for (const auto& [rows, cols, tubes] : kShapes) {
      const auto x = random_tensor<TypeParam>(rows, cols, tubes);
      const auto svd = t_svd(x.view(), {kind});
      const auto us = t_product(svd.u.view(), svd.s.view(), svd.transform);
      const auto vt = t_transpose(svd.v.view(), svd.transform);
      EXPECT_LT(distance(t_product(us.view(), vt.view(), svd.transform), x), 1e-4);
    }
  }
}

TYPED_TEST(Precision, SolutionMeetsItsConstraintWhenRecomputedFromTheFactors) {
  for (const auto kind : {TransformKind::learned, TransformKind::fourier}) {
    for (const auto dense : {DenseNoise::frobenius, DenseNoise::per_image}) {
      for (const auto& [rows, cols, tubes] : kShapes) {
        const auto x = random_tensor<TypeParam>(rows, cols, tubes);
        Options options;
        options.transform = {kind};
        options.lambda = 0.05;
        options.dense_noise = dense;
        const auto d = trpca(x.view(), options.transform).low_rank;
        const auto r = solve(x.view(), d.view(), options);
        const auto z = t_product(r.z.left.view(), r.z.right.view(), r.transform);
        const auto l = t_product(r.l.left.view(), r.l.right.view(), r.transform);
        auto sum = t_product(d.view(), z.view(), r.transform);
        const auto latent = t_product(l.view(), d.view(), r.transform);
        for (Index i = 0; i < x.size(); ++i) {
          sum.data()[i] += latent.data()[i] + r.sparse_noise.data()[i] + r.dense_noise.data()[i];
        }
        EXPECT_LT(distance(sum, x), sizeof(TypeParam) == 4 ? 1e-3 : 1e-5);
      }
    }
  }
}

TYPED_TEST(Precision, SolutionIsTheKnownOptimum) {
  // With x as the dictionary and only the Gaussian term, the optimum shrinks each singular value s
  // of x to s - 1 / (2 beta s), or to zero.
  for (const auto kind : {TransformKind::learned, TransformKind::dct}) {
    const auto x = random_tensor<TypeParam>(6, 15, 4);
    Options options;
    options.transform = {kind};
    options.beta = 0.6;
    options.sparse_noise = SparseNoise::none;
    options.dictionary = DictionarySource::data;
    options.schedule = {0.1, 1.03, 1e7, 1e-7, 2000};
    const auto result = solve(x.view(), options);
    const auto before = singular_values(x.view(), result.transform);
    const auto after = singular_values(result.recovered.view(), result.transform);
    for (Index i = 0; i < before.size(); ++i) {
      const double s = before.data()[i];
      EXPECT_NEAR(after.data()[i], std::max(s - 1 / (2 * options.beta * s), 0.0), 2e-3);
    }
  }
}

TYPED_TEST(Precision, TheOptimalSolverEndsWhereASlowScheduleDoes) {
  for (const auto kind : {TransformKind::learned, TransformKind::fourier}) {
    for (const bool latent : {true, false}) {
      for (const auto& [rows, cols, tubes] : kShapes) {
        const auto x = random_tensor<TypeParam>(rows, cols, tubes);
        Options options;
        options.transform = {kind};
        options.beta = 0.3;
        options.latent = latent;
        options.sparse_noise = SparseNoise::none;
        options.schedule = {0.01, 1.02, 1e7, 1e-7, 2000};
        const auto d = trpca(x.view(), options.transform).low_rank;
        const double slow = solve(x.view(), d.view(), options).summary.history.back().objective;
        options.solver = Solver::optimal;
        const auto found = solve(x.view(), d.view(), options);
        EXPECT_NEAR(found.summary.history.back().objective, slow, 2e-3 * slow);
        EXPECT_LE(found.optimality_gap, options.gap_tolerance);
      }
    }
  }
  Options options;
  options.solver = Solver::optimal;
  options.dense_noise = DenseNoise::none;
  EXPECT_THROW(solve(random_tensor<TypeParam>(3, 4, 2).view(), options), std::invalid_argument);
}

TYPED_TEST(Precision, ASpikeGoesToTheSparseTerm) {
  const auto left = random_tensor<TypeParam>(12, 1, 3), right = random_tensor<TypeParam>(1, 30, 3);
  Options options;
  options.transform = {TransformKind::dct};
  options.lambda = 0.5;
  options.beta = 100;
  const auto clean = t_product(left.view(), right.view(), options.transform);
  auto x = t_product(left.view(), right.view(), options.transform);
  x(4, 9, 1) += 1;
  const auto result = solve(x.view(), clean.view(), options);
  EXPECT_NEAR(result.sparse_noise(4, 9, 1), 1, 0.1);
  EXPECT_LT(distance(result.recovered, clean), 0.1);
}

struct Nuclear : SingularValuePenalty {
  double value(const std::vector<double>& sigma) const override {
    return std::accumulate(sigma.begin(), sigma.end(), 0.0);
  }
  std::vector<double> prox(const std::vector<double>& sigma, double step) const override {
    std::vector<double> shrunk;
    for (const double s : sigma) shrunk.push_back(std::max(s - step, 0.0));
    return shrunk;
  }
};

TYPED_TEST(Precision, ACustomNuclearNormIsTheBuiltInOne) {
  const Nuclear nuclear;
  for (const auto kind : {TransformKind::learned, TransformKind::fourier}) {
    for (const auto& [rows, cols, tubes] : kShapes) {
      const auto x = random_tensor<TypeParam>(rows, cols, tubes);
      Options options;
      options.transform = {kind};
      const auto built_in = solve(x.view(), options);
      options.penalty = custom_penalty(nuclear);
      const auto custom = solve(x.view(), options);
      EXPECT_LT(distance(custom.recovered, built_in.recovered),
                sizeof(TypeParam) == 4 ? 1e-3 : 1e-6);
      const double objective = built_in.summary.history.back().objective;
      EXPECT_NEAR(custom.summary.history.back().objective, objective, 1e-3 * objective);
    }
  }
}

TEST(Solve, ExceptionFromAPenaltyPassesThroughAndMisuseThrows) {
  struct Broken : Nuclear {
    double value(const std::vector<double>&) const override { throw std::domain_error("broken"); }
  };
  const Broken broken;
  const auto x = random_tensor(6, 20, 4);
  Options options;
  options.penalty = custom_penalty(broken);
  EXPECT_THROW(solve(x.view(), options, {2}), std::domain_error);
  options.solver = Solver::optimal;
  EXPECT_THROW(solve(x.view(), options), std::invalid_argument);
  options = {};
  options.penalty.kind = PenaltyKind::custom;
  EXPECT_THROW(solve(x.view(), options), std::invalid_argument);
}

TEST(Solve, CallbackCancelsEitherStage) {
  const auto x = random_tensor(6, 20, 4);
  for (const Stage stage : {Stage::denoising, Stage::representation}) {
    Execution execution;
    execution.callback = [&](const Progress& p) { return p.stage != stage || p.iteration < 3; };
    const auto result = solve(x.view(), {}, execution);
    EXPECT_EQ(result.summary.reason, StopReason::cancelled);
    EXPECT_EQ((stage == Stage::denoising ? result.denoising : result.summary).history.size(), 3u);
  }
}

TEST(Solve, ExceptionFromPollPassesThroughAParallelRegion) {
  Execution execution;
  execution.threads = 2;
  execution.poll = [] { throw std::bad_alloc(); };
  const auto x = random_tensor(40, 200, 30);
  EXPECT_THROW(solve(x.view(), {}, execution), std::bad_alloc);
}

TEST(Solve, MisuseThrowsAndNamesTheOption) {
  auto x = random_tensor(3, 4, 2);
  Options options;
  options.schedule.rho = 0.5;
  try {
    solve(x.view(), options);
    FAIL();
  } catch (const std::invalid_argument& error) {
    EXPECT_STREQ(error.what(), "options.schedule.rho is 0.5, but it must be from 1 to 100");
  }
  EXPECT_THROW(solve(TensorView<double>{nullptr, 1, 1, 1}), std::invalid_argument);
  x(1, 1, 1) = NAN;
  EXPECT_THROW(solve(x.view()), std::invalid_argument);
}

TEST(Solve, ConcurrentCallsAgreeAndPrintNothing) {
  const auto x = random_tensor(12, 40, 6);
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  std::vector<std::future<Result<double>>> runs;
  for (int threads = 1; threads <= 3; ++threads) {
    runs.push_back(
        std::async(std::launch::async, [&, threads] { return solve(x.view(), {}, {threads}); }));
  }
  const auto expected = solve(x.view());
  for (auto& run : runs) EXPECT_EQ(distance(run.get().recovered, expected.recovered), 0);
  EXPECT_EQ(testing::internal::GetCapturedStdout() + testing::internal::GetCapturedStderr(), "");
}

TEST(Threads, RoundAsTheCallerDoes) {
  const auto x = random_tensor(48, 48, 64);
  const auto shrunk = [&](int threads) {
    return shrink_singular_values(x.view(), 0.5, {TransformKind::dct}, {threads});
  };
  const auto to_nearest = shrunk(2);  // Also starts the threads, which then keep this rounding.
  std::fesetround(FE_UPWARD);
  const auto alone = shrunk(1), together = shrunk(2);
  std::fesetround(FE_TONEAREST);
  EXPECT_GT(distance(alone, to_nearest), 0);
  EXPECT_EQ(distance(alone, together), 0);
  EXPECT_EQ(distance(shrunk(2), to_nearest), 0);
}

TEST(Trpca, AFullMaskChangesNothingAndMissingEntriesAreNotRead) {
  auto x = random_tensor(7, 9, 3);
  Tensor<double> observed(7, 9, 3);
  const Transform dct{TransformKind::dct};
  EXPECT_THROW(masked_trpca(x.view(), observed.view(), dct), std::invalid_argument);
  std::fill_n(observed.data(), observed.size(), 1.0);
  EXPECT_EQ(distance(masked_trpca(x.view(), observed.view(), dct).low_rank,
                     trpca(x.view(), dct).low_rank),
            0);
  observed(6, 8, 2) = 0;
  const auto before = masked_trpca(x.view(), observed.view(), dct);
  x(6, 8, 2) += 3;
  EXPECT_LT(distance(masked_trpca(x.view(), observed.view(), dct).low_rank, before.low_rank), 1e-3);
}

TEST(Fusion, WeighsTheSlicesOfTheWholeProduct) {
  const auto left = random_tensor(101, 3, 2), right = random_tensor(3, 101, 2);
  const CoefficientView<double> z{left.view(), right.view(), {TransformKind::dct}};
  const auto whole = t_product(z.left, z.right, z.transform);
  double ratios[2];
  for (Index k = 0; k < 2; ++k) {
    double trace = 0, sum = 0;
    for (Index j = 0; j < 101; ++j) {
      trace += std::abs(whole(j, j, k));
      for (Index i = 0; i < 101; ++i) sum += std::abs(whole(i, j, k));
    }
    ratios[k] = trace / sum;
  }
  Tensor<double> expected(101, 101, 1);
  for (Index i = 0; i < whole.size(); ++i) {
    const double weight = ratios[i / expected.size()] / (ratios[0] + ratios[1]);
    expected.data()[i % expected.size()] += weight * std::abs(whole.data()[i]);
  }
  EXPECT_LT(distance(fuse(z, diagonal_ratio_weights(z)), expected), 1e-12);
}

TEST(Fusion, LinksAmongCandidatesAreMostlyTheStrongest) {
  const Index n = 3300;
  // As with images, the slices roughly agree on which are alike. The index relies on that.
  auto left = random_tensor(n, 3, 3);
  for (Index i = 0; i < left.size(); ++i) {
    const double own = std::abs(left.data()[i]);
    left.data()[i] = i < 3 * n ? own : 0.5 * left.data()[i - 3 * n] + 0.1 * own;
  }
  for (const auto kind : {TransformKind::identity, TransformKind::fourier}) {
    const auto right = t_transpose(left.view(), {kind});
    const CoefficientView<double> z{left.view(), right.view(), {kind}};
    CutOptions options;
    options.max_neighbours = options.neighbours;
    const auto found = fused_links(z, false, options).neighbours;
    const std::vector<double> equal(3, 1.0 / 3);
    const auto exact = strongest_links(symmetrised(z).view(), equal, found.indices.rows());
    Index same = 0;
    for (Index j = 0; j < n; ++j) {
      EXPECT_NE(found.indices(0, j, 0), j);
      EXPECT_LE(found.similarities(0, j, 0), exact.similarities(0, j, 0) + 1e-6);
      same += found.indices(0, j, 0) == exact.indices(0, j, 0);
    }
    EXPECT_GT(same, 0.9 * n) << "transform " << int(kind);
  }
}

TEST(Fusion, StrongestLinksAreThoseOfTheDenseMatrix) {
  const auto left = random_tensor(131, 3, 4), right = random_tensor(3, 131, 4);
  for (const auto kind : {TransformKind::dct, TransformKind::fourier}) {
    const auto z = symmetrised(CoefficientView<double>{left.view(), right.view(), {kind}});
    const auto w = diagonal_ratio_weights(z.view());
    const auto f = fuse(z.view(), w);
    const auto links = strongest_links(z.view(), w, 5);
    for (const Index j : {0, 77, 130}) {
      std::vector<double> cosines;
      for (Index i = 0; i < 131; ++i) {
        if (i != j) cosines.push_back(f(i, j, 0) / std::sqrt(f(i, i, 0) * f(j, j, 0)));
      }
      std::sort(cosines.rbegin(), cosines.rend());
      for (Index i = 0; i < 5; ++i) EXPECT_NEAR(links.similarities(i, j, 0), cosines[i], 1e-5);
    }
    const auto graph = margin_graph(links);
    EXPECT_NEAR(std::accumulate(graph.weights.begin(), graph.weights.end(), 0.0), 131, 1e-9);
    EXPECT_THROW(strongest_links(z.view(), w, 131), std::invalid_argument);
  }
}

TEST(Views, ResampleScalesAndFilters) {
  const std::uint8_t pixels[] = {10, 20, 30, 255, 0, 10, 20, 30};
  const float halves[] = {0.5f, 0.5f, 0, 0, 0, 0, 0.5f, 0.5f};
  const auto small = resample<std::uint8_t>({pixels, 1, 2, 4, 1}, {10, 30, {}, {halves, 4, 2, 1}});
  const float expected[] = {0.25f, 1, 0, 0.75f};
  ASSERT_EQ(small.size(), 4);
  for (Index i = 0; i < 4; ++i) EXPECT_NEAR(small.data()[i], expected[i], 1e-6);
}

TEST(Views, SearchingEveryCellIsExact) {
  const auto points = random_tensor<float>(37, 300, 1);
  std::vector<std::int32_t> of_points;
  for (int i = 0; i < 300; ++i) of_points.push_back(i % 7);
  const CellsView cells{{points.data(), 37, 8, 1}, of_points.data()};  // The last is empty.
  const auto found = nearest_in_cells(points.view(), cells, points.view(), 9, 300);
  EXPECT_EQ(distance(found.indices, nearest(points.view(), points.view(), 9).indices), 0);
  of_points[5] = 8;
  EXPECT_THROW(nearest_in_cells(points.view(), cells, points.view(), 9, 50), std::invalid_argument);
}

TEST(Partition, CorrectsTheGroupsThatItStartsFrom) {
  SparseGraph cliques;
  for (int node = 0; node < 12; ++node) {
    for (int other = node / 6 * 6; other < node / 6 * 6 + 6; ++other)
      cliques.neighbours.push_back(other);
    cliques.offsets.push_back(std::int64_t(cliques.neighbours.size()));
  }
  cliques.weights.assign(cliques.neighbours.size(), 1);
  PartitionOptions options;
  options.groups = {0, 0, 0, 1, 1, 2, 2, 2, 2, 3, 3, 3};
  const auto labels = partition(cliques.view(), 2, options).labels;
  for (int node = 0; node < 12; ++node) EXPECT_EQ(labels[node], node / 6);
  EXPECT_THROW(partition(cliques.view(), 5, options), std::invalid_argument);
}

TEST(Views, EachImageIsItsOwnNearestNeighbourAfterProjection) {
  const auto pixels = random_tensor<float>(11 * 3, 9, 30);
  const auto features = gradient_features({pixels.data(), 30, 9, 11, 3}, {4, 6, 0.5, 0.1});
  const auto fit = fit_projection(features.view());
  const auto points = project(features.view(), fit.transform, fit.directions.view(), fit.ranks);
  const auto found = nearest(points.view(), points.view(), 2);
  for (Index j = 0; j < 30; ++j) EXPECT_EQ(found.indices(0, j, 0), j);
}

TEST(Tree, MergesTheFirmestPairFirstAndKeepsGivenClustersWhole) {
  // The path 0 = 1 - 2 = 3, and a node on its own.
  const std::int64_t offsets[] = {0, 1, 3, 5, 6, 6};
  const std::int32_t neighbours[] = {1, 0, 2, 1, 3, 2};
  const double weights[] = {5, 5, 1, 1, 4, 4};
  const GraphView graph{5, offsets, neighbours, weights};
  using Labels = std::vector<std::int32_t>;
  const Labels alone = {0, 1, 2, 3, 4};
  const auto tree = build_tree(graph, alone);
  EXPECT_DOUBLE_EQ(tree[0].strength, 4.0 * 20 / (5 * 4));
  EXPECT_DOUBLE_EQ(build_tree(graph, alone, {Linkage::smaller}).at(2).strength, 1.0 / 9);
  EXPECT_EQ(cut_tree(tree, 4), (Labels{0, 1, 2, 2, 3}));
  EXPECT_EQ(cut_tree(tree, 2), (Labels{0, 0, 0, 0, 1}));
  EXPECT_EQ(cut_tree(build_tree(graph, alone, {Linkage::average, {7, 3, 3, 7, 7}}), 2),
            (Labels{0, 1, 1, 0, 0}));
  EXPECT_THROW(cut_tree(tree, 6), std::invalid_argument);
  EXPECT_THROW(build_tree(graph, {0, 1, 2, 3, -1}), std::invalid_argument);
}

TEST(Partition, GivesExactlyTheCountFromADisconnectedGraph) {
  const std::int64_t offsets[] = {0, 1, 2, 3, 4, 4};
  const std::int32_t neighbours[] = {1, 0, 3, 2};
  const double weights[] = {1, 1, 1, 1};
  const GraphView graph{5, offsets, neighbours, weights};
  EXPECT_EQ(partition(graph, 3).labels, (std::vector<std::int32_t>{0, 0, 1, 1, 2}));
  for (int count = 1; count <= 5; ++count) {
    const auto labels = partition(graph, count).labels;
    EXPECT_EQ(*std::max_element(labels.begin(), labels.end()), count - 1);
  }
}

}  // namespace
