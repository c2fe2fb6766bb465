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

struct Table {
  const char* name;
  int vector_bytes;  ///< 0 if this compiler gets scalar code.
  ImageKernels image;
  SelectionKernels selection;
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
