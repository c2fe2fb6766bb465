// The hot loops, compiled once for each instruction set and reached through a table.
//
// The files behind the table use no Eigen and no standard-library template: the linker keeps one
// copy of each inline function, and an AVX copy of a shared one would crash older processors.
#pragma once

#include <cstddef>
#include <cstdint>

namespace tbtlrr::kernels {

using Index = std::ptrdiff_t;

/// Symmetric matrices given to the eigenvalue kernels have their columns padded to this.
constexpr Index kPadding = 8;
/// Eigenvalues and eigenvectors are handled this many at a time.
constexpr Index kPanel = 16;

template <class T>
struct Strided {
  const T* data;
  Index row_stride, col_stride;
};

/// Column-major arrays shaped like a product's result, which its caller will read next. Fetching
/// them during the arithmetic hides the wait for memory.
template <class T>
struct Upcoming {
  const T* data[2] = {};
  Index stride[2] = {};
};

/// c = alpha * a * b, with c column-major.
template <class T>
struct Product {
  Index rows, cols, depth;
  T alpha;
  Strided<T> a, b;
  T* c;
  Index c_stride;
  bool accumulate;
  /// Entries more than this far right of the diagonal may be left unwritten.
  Index upper_band;
  Upcoming<T> upcoming = {};
};

/// TRPCA's sparse and dual variables are the two parts of one clipped array, `state`.
template <class T>
struct TrpcaStep {
  T old_limit, limit;  ///< lambda / mu, in the last iteration and this one.
  T old_ratio, ratio;  ///< mu over the next mu, likewise.
};

struct TrpcaTotals {
  double peak = 0;  ///< Largest residual or change in the sparse part.
  double residual_squares = 0;
  double sparse_sum = 0;
};

template <class T>
struct RealKernels {
  void (*multiply)(const Product<T>&);
  double (*sum_squares)(const T*, Index);
  double (*sum_abs)(const T*, Index);
  T (*max_abs)(const T*, Index);
  void (*add_abs)(const T* x, Index count, T weight, T* total);
  /// Both thresholds move the kept part of y to `kept`, and return its penalty.
  double (*half_threshold)(T* y, Index count, T cutoff, T* kept);
  double (*soft_threshold)(T* y, Index count, T cutoff, T* kept);
  /// Reads the low-rank part from `work` and leaves the next tensor to shrink there.
  void (*trpca_step)(const TrpcaStep<T>&, const T* x, const T* observed, T* state, T* work,
                     Index count, TrpcaTotals&);
};

struct Tridiagonal {
  Index size, stride;
  double* diagonal;
  double* subdiagonal;
  double* reflectors;  ///< stride x size, zero on entry. Each reflection is I - v v'.
};

struct ImageKernels {
  void (*add_scaled)(const float* x, Index count, float weight, float* total);
  /// (x - low) * gain, clipped to [0, 1].
  void (*scale_bytes)(const unsigned char* x, Index count, float low, float gain, float* out);
  void (*clip)(const float* x, Index count, float* out);
  /// In place. Negative values become 0.
  void (*roots)(float* x, Index count);
  /// Replaces (dx, dy) by the gradient of x where that is steeper. Reads a row beyond either end.
  void (*steepen)(const float* x, Index count, Index stride, float* dx, float* dy);
  /// Leaves the length in dx, and the direction in dy, as a share of a turn.
  void (*to_polar)(float* dx, float* dy, Index count);
};

struct SelectionKernels {
  /// maxima[g] is the largest of x[g], x[g + groups], ...
  void (*strided_maxima)(const float* x, Index count, Index groups, float* maxima);
  /// Lists where x reaches the bar, and returns how often. `places` needs room for `count`.
  Index (*places_from)(const float* x, Index count, float bar, std::int32_t* places);
};

/// Patches that share one Gaussian. Value j of patch i is at starts[i] + offsets[j] in each array.
struct PatchBatch {
  Index size, count;
  const Index *offsets, *starts;
  const float *mean, *covariance;   ///< The covariance's lower triangle, row by row.
  const float *values, *variances;  ///< What is known of each pixel, and how roughly.
  float scale_prior;                ///< Degrees of freedom of the prior on a patch's own scale.
  /// Each prediction adds its precision to the first, and times that its value to the second.
  float *precisions, *predictions;
  float* inverse_sum;  ///< If not null, gets the sum of the patches' inverse covariances added.
};
constexpr Index kLargestPatch = 48;
/// Floats of scratch space that `predict_patches` needs.
constexpr Index kPatchScratch = 16 * (3 * kLargestPatch + 16) * kLargestPatch;

/// How damage changes a value: to black, to white, to anything, upwards or downwards.
constexpr int kDamageKinds = 5;

struct PixelBatch {
  Index count;
  float noise_variance;
  const float* kind_shares;
  const float* observed;                 ///< From 0 to 1, or negative where missing.
  const float *predicted, *uncertainty;  ///< From the other pixels: a mean and a variance.
  const float* prior;                    ///< The chance of damage, before the pixel is seen.
  float *damage, *estimate, *values, *variances;
  float largest_margin;  ///< How far inside black or white a prediction may count as reaching it.
};

struct RecoveryKernels {
  /// Predicts each value of each patch from the patch's other values.
  void (*predict_patches)(const PatchBatch&, float* scratch);
  /// Weighs each pixel against its prediction, and adds the damage of each kind to `kind_totals`.
  void (*weigh_pixels)(const PixelBatch&, double* kind_totals);
  /// The median and the interquartile range of eight arrays, entry by entry.
  void (*quartiles)(const float* const* arrays, Index count, float* median, float* range);
};

struct Table {
  const char* name;
  int vector_bytes;  ///< 0 if this compiler gets scalar code.
  ImageKernels image;
  SelectionKernels selection;
  RecoveryKernels recovery;
  RealKernels<float> f32;
  RealKernels<double> f64;
  /// Reduces the columns from `first` up to `last` of `symmetric` (stride x size, zero-padded), and
  /// destroys it. `work` starts as 4 * stride zeros.
  void (*tridiagonalise)(double* symmetric, const Tridiagonal&, double* work, Index first,
                         Index last);
  /// The eigenvalues first, first + 1, ... (counted from the largest) that fill one panel.
  void (*bisect)(const Tridiagonal&, Index first, double low, double high, double* values);
  /// Turns a kPanel x size block of the tridiagonal's eigenvectors into the original matrix's.
  void (*reflect_back)(const Tridiagonal&, double* panel);
};

/// The table for this processor. Throws if TBTLRR_ISA names one that cannot run here.
const Table& active();

template <class T>
const RealKernels<T>& real();
template <>
const RealKernels<float>& real();
template <>
const RealKernels<double>& real();

}  // namespace tbtlrr::kernels
