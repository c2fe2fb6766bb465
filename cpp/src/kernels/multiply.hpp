// Matrix product for thin, cache-sized operands. General libraries repack both operands, which
// costs more than the arithmetic at these shapes; here only one panel of `a` is packed.
#pragma once

#include "kernels/vector.hpp"

namespace tbtlrr::kernels {
namespace {

// A tile's sums stay in registers: 24 of the 32 that AVX-512 and NEON have, otherwise 12 of 16.
constexpr int kTileVectors = 3;
template <int Vectors>
constexpr int kTileCols = kVectorRegisters == 32 ? 8
                          : Vectors == 3         ? 4
                                                 : 6;
constexpr Index kDepthBlock = 128;  // A packed panel stays in the first-level cache.
constexpr Index kColBlock = 320;    // A block of b stays in the second.

template <class T, int Vectors>
void pack_panel(Strided<T> a, Index rows, Index depth, T* panel) {
  constexpr Index height = Vectors * Vector<T>::lanes;
  if (a.row_stride == 1 && rows == height) {
    for (Index p = 0; p < depth; ++p) {
      std::memcpy(panel + p * height, a.data + p * a.col_stride, height * sizeof(T));
    }
    return;
  }
  if (rows < height) std::memset(panel, 0, static_cast<std::size_t>(depth * height) * sizeof(T));
  for (Index p = 0; p < depth; ++p) {
    const T* column = a.data + p * a.col_stride;
    for (Index i = 0; i < rows; ++i) panel[p * height + i] = column[i * a.row_stride];
  }
}

/// One tile of `block`, whose `a` is already packed in `panel`. Inlined, it runs out of registers.
template <class T, int Vectors>
TBTLRR_NOINLINE void multiply_tile(const Product<T>& block, const T* panel, Index first_col) {
  using V = Vector<T>;
  constexpr Index height = Vectors * V::lanes;
  constexpr int width = kTileCols<Vectors>;
  const Index cols = smaller<Index>(width, block.cols - first_col);

  // Columns past the edge repeat the last one and are not stored.
  const T* b[width];
  TBTLRR_UNROLL
  for (int j = 0; j < width; ++j) {
    b[j] = block.b.data + (first_col + smaller<Index>(j, cols - 1)) * block.b.col_stride;
  }
  // Each tile fetches one more cache line of every column of `a`, for the panels to come.
  const Index line = smaller<Index>(first_col / width, 5) * Index(64 / sizeof(T));
  std::intptr_t ahead = address(block.a.data, height + line);
  const Index ahead_step = block.a.col_stride * Index(sizeof(T)), step = block.b.row_stride;

  for (int u = 0; u < 2 && block.upcoming.data[u]; ++u) {
    for (Index j = first_col; j < first_col + cols; ++j) {
      for (Index i = 0; i < height; i += 64 / Index(sizeof(T))) {
        TBTLRR_PREFETCH(address(block.upcoming.data[u], i + j * block.upcoming.stride[u]));
      }
    }
  }

  V sums[width][Vectors];
  TBTLRR_UNROLL
  for (int j = 0; j < width; ++j) {
    TBTLRR_UNROLL
    for (int v = 0; v < Vectors; ++v) sums[j][v] = 0;
  }
  const T* const end = panel + block.depth * height;
  Index at = 0;
  do {
    TBTLRR_PREFETCH(ahead);
    V a[Vectors];
    TBTLRR_UNROLL
    for (int v = 0; v < Vectors; ++v) a[v] = V::load(panel + v * V::lanes);
    TBTLRR_UNROLL
    for (int j = 0; j < width; ++j) {
      TBTLRR_UNROLL
      for (int v = 0; v < Vectors; ++v) sums[j][v] = multiply_add(a[v], b[j][at], sums[j][v]);
    }
    at += step;
    ahead += ahead_step;
    panel += height;
  } while (panel != end);

  const V alpha = block.alpha;
  const bool accumulate = block.accumulate;
  const Index stride = block.c_stride;
  T* c = block.c + first_col * stride;
  if (block.rows == height && cols == width) {
    TBTLRR_UNROLL
    for (int j = 0; j < width; ++j) {
      TBTLRR_UNROLL
      for (int v = 0; v < Vectors; ++v) {
        T* target = c + j * stride + v * V::lanes;
        multiply_add(alpha, sums[j][v], accumulate ? V::load(target) : V(0)).store(target);
      }
    }
    return;
  }
  T tile[width][height];
  TBTLRR_UNROLL
  for (int j = 0; j < width; ++j) {
    TBTLRR_UNROLL
    for (int v = 0; v < Vectors; ++v) sums[j][v].store(tile[j] + v * V::lanes);
  }
  for (Index j = 0; j < cols; ++j, c += stride) {
    for_each_vector<T>(block.rows, [&](auto part) {
      part.store(c, multiply_add(alpha, part.load(tile[j]), accumulate ? part.load(c) : V(0)));
    });
  }
}

template <class T, int Vectors>
void multiply_panel(const Product<T>& block) {
  alignas(64) T panel[kDepthBlock * Vectors * Vector<T>::lanes];
  pack_panel<T, Vectors>(block.a, block.rows, block.depth, panel);
  for (Index j = 0; j < block.cols; j += kTileCols<Vectors>)
    multiply_tile<T, Vectors>(block, panel, j);
}

template <class T>
void multiply(const Product<T>& whole) {
  constexpr Index lanes = Vector<T>::lanes;
  Product<T> block = whole;
  for (Index j = 0; j < whole.cols; j += kColBlock) {
    for (Index p = 0; p < whole.depth; p += kDepthBlock) {
      block.depth = smaller(kDepthBlock, whole.depth - p);
      block.accumulate = whole.accumulate || p > 0;
      block.b.data = whole.b.data + p * whole.b.row_stride + j * whole.b.col_stride;
      for (Index i = 0; i < whole.rows; i += block.rows) {
        // Four vectors go as two and two, because a panel of one is bound by its loads.
        const Index left = (whole.rows - i + lanes - 1) / lanes;
        const Index vectors = left == 4 ? 2 : smaller<Index>(left, kTileVectors);
        block.rows = smaller(vectors * lanes, whole.rows - i);
        const Index last_col = smaller(whole.cols, i + block.rows + whole.upper_band);
        block.cols = smaller(kColBlock, last_col - j);
        if (block.cols <= 0) continue;
        block.a.data = whole.a.data + i * whole.a.row_stride + p * whole.a.col_stride;
        block.c = whole.c + i + j * whole.c_stride;
        for (int u = 0; u < 2 && whole.upcoming.data[u]; ++u) {
          block.upcoming.data[u] = whole.upcoming.data[u] + i + j * whole.upcoming.stride[u];
        }
        if (vectors == 3) multiply_panel<T, 3>(block);
        if (vectors == 2) multiply_panel<T, 2>(block);
        if (vectors == 1) multiply_panel<T, 1>(block);
      }
    }
  }
}

}  // namespace
}  // namespace tbtlrr::kernels
