// Times each kernel of two tables, `ours` and `theirs`, in turn. kernels.sh builds and runs it.
#include "kernels/kernels.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <functional>
#include <random>
#include <string>
#include <vector>

using namespace tbtlrr::kernels;

namespace tbtlrr::kernels {
namespace ours {
extern const Table table;
}
namespace theirs {
extern const Table table;
}
}  // namespace tbtlrr::kernels

namespace {

// Each kernel works on some of eight arrays, which start with values from 0 to 1.
constexpr Index kArrays = 8, kRoom = (1 << 17) + 272, kCount = 4001;
template <class T>
struct alignas(64) Arrays {
  T of[kArrays][kRoom];
};
template <class T>
Arrays<T> fresh;
template <class T>
Arrays<T> used;

template <class T>
void fill() {
  std::mt19937 random;
  for (auto& array : fresh<T>.of) {
    for (T& value : array) value = std::uniform_real_distribution<T>()(random);
  }
  used<T> = fresh<T>;
}

template <class T>
void reset(Index array, Index count = kCount) {
  std::copy_n(fresh<T>.of[array], count, used<T>.of[array]);
}

double log_sum = 0, worst = 0;
int kernels = 0;

void compare(
    const std::string& name, const std::function<void(const Table&)>& work,
    const std::function<void()>& prepare = [] {}) {
  using Clock = std::chrono::steady_clock;
  std::vector<double> seconds[2];
  for (const auto end = Clock::now() + std::chrono::milliseconds(60); Clock::now() < end;) {
    for (int side = 0; side < 2; ++side) {
      prepare();
      const auto start = Clock::now();
      work(side == 0 ? ours::table : theirs::table);
      seconds[side].push_back(std::chrono::duration<double>(Clock::now() - start).count());
    }
  }
  for (auto& times : seconds) std::sort(times.begin(), times.end());
  const std::size_t quartile = seconds[0].size() / 4;
  const double ratio = seconds[0][quartile] / seconds[1][quartile];
  std::printf("  %-28s %.2f\n", name.c_str(), ratio);
  log_sum += std::log(ratio), worst = std::max(worst, ratio), ++kernels;
}

template <class T>
void compare_real(const std::string& type, RealKernels<T> Table::* real) {
  auto& x = used<T>.of;
  for (const Index rows : {28, 300}) {
    const Product<T> product{rows,           200,  100,  1,     {x[0], 1, rows},
                             {x[1], 1, 100}, x[2], rows, false, 200};
    compare(type + " multiply, " + std::to_string(rows) + " rows",
            [&](auto& t) { (t.*real).multiply(product); });
  }
  const auto prepare = [] { reset<T>(2), reset<T>(3); };
  compare(type + " sum_squares", [&](auto& t) { (t.*real).sum_squares(x[0], 4 * kCount); });
  compare(type + " sum_abs", [&](auto& t) { (t.*real).sum_abs(x[0], 4 * kCount); });
  compare(type + " max_abs", [&](auto& t) { (t.*real).max_abs(x[0], 4 * kCount); });
  compare(type + " add_abs", [&](auto& t) { (t.*real).add_abs(x[0], 4 * kCount, 2, x[4]); });
  compare(
      type + " half_threshold", [&](auto& t) { (t.*real).half_threshold(x[2], kCount, 0.5, x[3]); },
      prepare);
  compare(
      type + " soft_threshold", [&](auto& t) { (t.*real).soft_threshold(x[2], kCount, 0.5, x[3]); },
      prepare);
  TrpcaTotals totals;
  compare(
      type + " trpca_step",
      [&](auto& t) {
        (t.*real).trpca_step({1, 0.5, 0.5, 0.5}, x[0], nullptr, x[2], x[3], kCount, totals);
      },
      prepare);
}

void compare_eigensolver() {
  constexpr Index n = 200;
  auto& x = used<double>.of;
  const Tridiagonal found{n, n, x[1], x[2], x[3]};
  compare(
      "tridiagonalise", [&](auto& t) { t.tridiagonalise(x[0], found, x[4], 0, n); },
      [&] {
        for (Index i = 0; i < n * n; ++i)
          x[0][i] = (fresh<double>.of[0][i] + fresh<double>.of[0][i / n + i % n * n]) / n;
        std::fill_n(x[3], n * n, 0), std::fill_n(x[4], 4 * n, 0);
      });
  compare("bisect", [&](auto& t) { t.bisect(found, 0, -2, 2, x[5]); });
  compare("reflect_back", [&](auto& t) { t.reflect_back(found, x[6]); });
}

void compare_imaging() {
  fill<float>();
  auto& x = used<float>.of;
  const auto prepare = [] { reset<float>(2), reset<float>(3); };
  const auto by_rows = [](auto work) {
    return [=](const Table& t) {
      for (Index first = 0; first < 20'000; first += 100) work(t.image, first);
    };
  };
  const std::vector<unsigned char> bytes(kRoom, 100);
  compare("add_scaled", by_rows([&](auto& k, Index i) { k.add_scaled(x[0] + i, 100, 2, x[4]); }));
  compare("scale_bytes",
          by_rows([&](auto& k, Index i) { k.scale_bytes(&bytes[i], 100, 0, 1, x[4]); }));
  compare("clip", by_rows([&](auto& k, Index i) { k.clip(x[0] + i, 100, x[4]); }));
  compare("roots", [&](auto& t) { t.image.roots(x[2], kCount); }, prepare);
  compare("steepen", [&](auto& t) { t.image.steepen(x[0] + 64, kCount, 64, x[2], x[3]); }, prepare);
  compare("to_polar", [&](auto& t) { t.image.to_polar(x[2], x[3], kCount); }, prepare);
  compare("strided_maxima",
          [&](auto& t) { t.selection.strided_maxima(x[0], 4 * kCount, 32, x[4]); });
  std::vector<std::int32_t> places(4 * kCount);
  compare("places_from",
          [&](auto& t) { t.selection.places_from(x[0], 4 * kCount, 0.998f, places.data()); });
}

void compare_recovery() {
  fill<float>();
  auto& x = used<float>.of;
  const float* eight[] = {x[0], x[0] + 1, x[0] + 2, x[0] + 3, x[1], x[1] + 1, x[1] + 2, x[1] + 3};
  compare("quartiles", [&](auto& t) { t.recovery.quartiles(eight, kCount, x[4], x[5]); });
  const PixelBatch pixels{kCount, 0.01f, x[0], x[0], x[1], x[2],
                          x[3],   x[4],  x[5], x[6], x[7], 0.1f};
  double totals[kDamageKinds] = {};
  compare("weigh_pixels", [&](auto& t) { t.recovery.weigh_pixels(pixels, totals); });

  constexpr Index size = 25, count = 100;
  std::vector<Index> offsets, starts;
  std::vector<float> covariance;
  for (Index i = 0; i < count; ++i) starts.push_back(i);
  for (Index i = 0; i < size; ++i) {
    offsets.push_back(i * count);
    for (Index j = 0; j <= i; ++j) covariance.push_back(i == j ? 1 : 0.5f);
  }
  const PatchBatch patches{
      size, count, offsets.data(), starts.data(), x[0], covariance.data(), x[1],
      x[2], 5,     x[4],           x[5],          x[6]};
  compare("predict_patches", [&](auto& t) { t.recovery.predict_patches(patches, x[7]); });
}

}  // namespace

int main() {
  fill<float>();
  fill<double>();
  compare_real("float", &Table::f32);
  compare_real("double", &Table::f64);
  compare_eigensolver();
  compare_imaging();
  compare_recovery();
  std::printf("  %-28s %.2f\n  %-28s %.2f\n", "geometric mean", std::exp(log_sum / kernels),
              "worst", worst);
}
