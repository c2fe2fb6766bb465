// Gaussian conditioning of many small patches, with one patch in each lane of a vector.
//
// With A the prior's covariance plus a patch's own variances, value j is predicted from the others
// as x[j] - (inv(A) r)[j] / inv(A)[j, j], where r = x - mean (Rasmussen and Williams, 2006, 5.4.2).
#pragma once

#include "kernels/vector.hpp"

namespace tbtlrr::kernels {
namespace {

constexpr Index kPatches = Floats::lanes;

inline Index triangle(Index row) { return row * (row + 1) / 2; }

/// Column j of `Rows` rows of the factor A = L D L', from row i down. `scaled` is row j of L D.
template <int Rows>
void eliminate(const float* covariance, const Floats* scaled, Floats inverse_pivot, Index i,
               Index j, Floats* l) {
  Floats sums[Rows], *rows[Rows];
  TBTLRR_UNROLL
  for (int r = 0; r < Rows; ++r) {
    rows[r] = l + triangle(i + r);
    sums[r] = covariance[triangle(i + r) + j];
  }
  for (Index k = 0; k < j; ++k) {
    TBTLRR_UNROLL
    for (int r = 0; r < Rows; ++r) sums[r] -= rows[r][k] * scaled[k];
  }
  TBTLRR_UNROLL
  for (int r = 0; r < Rows; ++r) rows[r][j] = sums[r] * inverse_pivot;
}

/// L has a unit diagonal, so that place holds D.
inline void factorise(const float* covariance, const Floats* variances, Index size, Floats* l,
                      Floats* inverse_pivots, Floats* scaled) {
  for (Index j = 0; j < size; ++j) {
    Floats* row = l + triangle(j);
    Floats pivot = variances[j] + covariance[triangle(j) + j];
    for (Index k = 0; k < j; ++k) {
      scaled[k] = row[k] * l[triangle(k) + k];
      pivot -= scaled[k] * row[k];
    }
    row[j] = larger(pivot, variances[j]);  // As it is, but for rounding.
    inverse_pivots[j] = 1.f / row[j];
    Index i = j + 1;
    for (; i + 6 <= size; i += 6) eliminate<6>(covariance, scaled, inverse_pivots[j], i, j, l);
    for (; i + 3 <= size; i += 3) eliminate<3>(covariance, scaled, inverse_pivots[j], i, j, l);
    for (; i < size; ++i) eliminate<1>(covariance, scaled, inverse_pivots[j], i, j, l);
  }
}

constexpr int kColumns = 6;

/// Columns `first` and on of inv(L), interleaved: entry (i, first + c) is m[kColumns * i + c].
inline void invert_columns(const Floats* l, Index size, Index first, Floats* m) {
  for (Index i = first; i < size; ++i) {
    const Floats* row = l + triangle(i);
    Floats sums[kColumns];
    TBTLRR_UNROLL
    for (int c = 0; c < kColumns; ++c) sums[c] = float(i == first + c);
    for (Index k = first; k < i; ++k) {
      TBTLRR_UNROLL
      for (int c = 0; c < kColumns; ++c) sums[c] -= row[k] * m[kColumns * k + c];
    }
    TBTLRR_UNROLL
    for (int c = 0; c < kColumns; ++c) m[kColumns * i + c] = sums[c];
  }
}

/// Adds inv(A) = inv(L)' inv(D) inv(L) to `sums`, for the lanes in which `live` is 1.
inline void add_inverse(const Floats* m, const Floats* inverse_pivots, Floats live, Index size,
                        Floats* scaled, Floats* sums) {
  for (Index a = 0; a < size; ++a) {
    const Floats* column = m + (a - a % kColumns) * size + a % kColumns;
    for (Index i = a; i < size; ++i) scaled[i] = column[kColumns * i] * inverse_pivots[i] * live;
    for (Index first = 0; first <= a; first += kColumns) {
      Floats totals[kColumns] = {};
      for (Index i = a; i < size; ++i) {
        TBTLRR_UNROLL
        for (int c = 0; c < kColumns; ++c)
          totals[c] += scaled[i] * m[first * size + kColumns * i + c];
      }
      for (int c = 0; c < kColumns && first + c <= a; ++c)
        sums[triangle(a) + first + c] += totals[c];
    }
  }
}

void predict_patches(const PatchBatch& batch, float* scratch) {
  const Index size = batch.size;
  Floats* l = reinterpret_cast<Floats*>(scratch);
  Floats *inverse_sums = l + triangle(size), *values = inverse_sums + triangle(size);
  Floats *variances = values + size, *inverse_pivots = variances + size,
         *scaled = inverse_pivots + size;
  Floats *solved = scaled + size, *errors = solved + size, *spreads = errors + size,
         *m = spreads + size;
  for (Index j = 0; batch.inverse_sum && j < triangle(size); ++j) inverse_sums[j] = 0;

  for (Index first = 0; first < batch.count; first += kPatches) {
    const Index count = smaller(kPatches, batch.count - first);
    Index starts[kPatches];
    float live[kPatches], one[kPatches], other[kPatches];
    for (Index lane = 0; lane < kPatches; ++lane) {
      starts[lane] = batch.starts[first + smaller(lane, count - 1)];
      live[lane] = lane < count;
    }
    float* lane_values = reinterpret_cast<float*>(values);
    float* lane_variances = reinterpret_cast<float*>(variances);
    for (Index j = 0; j < size; ++j) {
      const Index offset = batch.offsets[j];
      for (Index lane = 0; lane < kPatches; ++lane) {
        lane_values[kPatches * j + lane] = batch.values[offset + starts[lane]];
        lane_variances[kPatches * j + lane] = batch.variances[offset + starts[lane]];
      }
    }
    factorise(batch.covariance, variances, size, l, inverse_pivots, scaled);
    for (Index i = 0; i < size; ++i) {  // inv(D) inv(L) r.
      Floats sum = values[i] - batch.mean[i];
      for (Index k = 0; k < i; ++k) sum -= l[triangle(i) + k] * scaled[k];
      scaled[i] = sum;
      solved[i] = sum * inverse_pivots[i];
    }

    // A patch with more detail than the prior expects is predicted less well, as by Student's t.
    Floats surprise = batch.scale_prior, evidence = surprise;
    for (Index column = 0; column < size; column += kColumns) {
      Floats* block = m + (batch.inverse_sum ? column * size : 0);
      invert_columns(l, size, column, block);
      Floats diagonal[kColumns] = {}, product[kColumns] = {};
      for (Index i = column; i < size; ++i) {
        TBTLRR_UNROLL
        for (int c = 0; c < kColumns; ++c) {
          const Floats entry = block[kColumns * i + c];
          diagonal[c] += entry * entry * inverse_pivots[i];
          product[c] += entry * solved[i];
        }
      }
      for (Index j = column; j < smaller(column + kColumns, size); ++j) {
        const Floats total = 1.f / diagonal[j - column];
        errors[j] = product[j - column] * total;
        spreads[j] = larger(total - variances[j], 1e-6f * total);
        const Floats share = spreads[j] * diagonal[j - column];
        surprise += share * errors[j] * product[j - column];
        evidence += share;
      }
    }
    if (batch.inverse_sum)
      add_inverse(m, inverse_pivots, Floats::load(live), size, scaled, inverse_sums);

    for (Index j = 0; j < size; ++j) {
      const Floats inverse_total = 1.f / (spreads[j] + variances[j]),
                   share = spreads[j] * inverse_total;
      const Floats others =
          larger(surprise - share * errors[j] * errors[j] * inverse_total, batch.scale_prior);
      const Floats precision = (evidence - share) / (others * spreads[j]);
      precision.store(one);
      (precision * (values[j] - errors[j])).store(other);
      const Index offset = batch.offsets[j];
      for (Index lane = 0; lane < count; ++lane) {
        batch.precisions[offset + starts[lane]] += one[lane];
        batch.predictions[offset + starts[lane]] += other[lane];
      }
    }
  }
  for (Index j = 0; batch.inverse_sum && j < triangle(size); ++j)
    batch.inverse_sum[j] += inverse_sums[j].sum();
}

}  // namespace
}  // namespace tbtlrr::kernels
