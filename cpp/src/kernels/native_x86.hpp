// The operations of `Vector` on x86-64, as intrinsics, which every compiler for it takes.
#pragma once

// GCC 12 warns of the deliberately undefined registers in its own header (its bug 105593).
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#include <immintrin.h>
#pragma GCC diagnostic pop
#else
#include <immintrin.h>
#endif

#include <cstring>

#include "kernels/kernels.hpp"

namespace tbtlrr::kernels {
namespace {

// The sum of a register's lanes, by adding its halves.
inline float fold(__m128 x) {
  const __m128 pair = _mm_add_ps(x, _mm_movehl_ps(x, x));
  return _mm_cvtss_f32(_mm_add_ss(pair, _mm_shuffle_ps(pair, pair, 1)));
}
inline double fold(__m128d x) { return _mm_cvtsd_f64(_mm_add_sd(x, _mm_unpackhi_pd(x, x))); }
#ifdef __AVX2__
inline float fold(__m256 x) {
  return fold(_mm_add_ps(_mm256_castps256_ps128(x), _mm256_extractf128_ps(x, 1)));
}
inline double fold(__m256d x) {
  return fold(_mm_add_pd(_mm256_castpd256_pd128(x), _mm256_extractf128_pd(x, 1)));
}
#endif

// Each instruction set names its intrinsics by TBTLRR_OP, and adds those that have no like in the
// others. `ps` is the suffix for the type: ps for float and pd for double.
#if defined(__AVX512F__)

constexpr int kVectorRegisters = 32;
inline float fold(__m512 x) {
  return fold(_mm256_add_ps(_mm512_castps512_ps256(x), _mm512_extractf32x8_ps(x, 1)));
}
inline double fold(__m512d x) {
  return fold(_mm256_add_pd(_mm512_castpd512_pd256(x), _mm512_extractf64x4_pd(x, 1)));
}
inline __m512 widen(const unsigned char* x) {
  const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(x));
  return _mm512_cvtepi32_ps(_mm512_cvtepu8_epi32(bytes));
}
#define TBTLRR_OP(name) _mm512_##name
#define TBTLRR_OWN_OPERATIONS(T, ps)                                                          \
  using Mask = decltype(_mm512_cmp_##ps##_mask(R(), R(), 0));                                 \
  static Mask less(R a, R b) { return _mm512_cmp_##ps##_mask(a, b, _CMP_LT_OQ); }             \
  static Mask less_equal(R a, R b) { return _mm512_cmp_##ps##_mask(a, b, _CMP_LE_OQ); }       \
  static R select(Mask mask, R yes, R no) { return _mm512_mask_blend_##ps(mask, no, yes); }   \
  static bool any(Mask mask) { return mask != 0; }                                            \
  static R multiply_add(R a, R b, R c) { return _mm512_fmadd_##ps(a, b, c); }                 \
  static Mask first(Index count) { return Mask((1u << count) - 1); }                          \
  static R load(const T* x, Index count) { return _mm512_maskz_loadu_##ps(first(count), x); } \
  static void store(T* x, R value, Index count) { _mm512_mask_storeu_##ps(x, first(count), value); }

#elif defined(__AVX2__)

constexpr int kVectorRegisters = 16;
inline __m256 widen(const unsigned char* x) {
  const __m128i bytes = _mm_loadl_epi64(reinterpret_cast<const __m128i*>(x));
  return _mm256_cvtepi32_ps(_mm256_cvtepu8_epi32(bytes));
}
#define TBTLRR_OP(name) _mm256_##name
#define TBTLRR_OWN_OPERATIONS(T, ps)                                                       \
  using Mask = R;                                                                          \
  static Mask less(R a, R b) { return _mm256_cmp_##ps(a, b, _CMP_LT_OQ); }                 \
  static Mask less_equal(R a, R b) { return _mm256_cmp_##ps(a, b, _CMP_LE_OQ); }           \
  static R select(Mask mask, R yes, R no) { return _mm256_blendv_##ps(no, yes, mask); }    \
  static bool any(Mask mask) { return _mm256_movemask_##ps(mask) != 0; }                   \
  static R multiply_add(R a, R b, R c) { return _mm256_fmadd_##ps(a, b, c); }              \
  static __m256i first(Index count) {                                                      \
    return _mm256_cmpgt_epi32(_mm256_set1_epi32(int(count * sizeof(T) / 4)),               \
                              _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));                  \
  }                                                                                        \
  static R load(const T* x, Index count) { return _mm256_maskload_##ps(x, first(count)); } \
  static void store(T* x, R value, Index count) { _mm256_maskstore_##ps(x, first(count), value); }

#else

constexpr int kVectorRegisters = 16;
inline __m128 widen(const unsigned char* x) {
  int bytes;
  std::memcpy(&bytes, x, sizeof bytes);
  const __m128i zero = _mm_setzero_si128();
  return _mm_cvtepi32_ps(
      _mm_unpacklo_epi16(_mm_unpacklo_epi8(_mm_cvtsi32_si128(bytes), zero), zero));
}
inline __m128 load_first(const float* x, Index count) {
  return _mm_setr_ps(x[0], count > 1 ? x[1] : 0, count > 2 ? x[2] : 0, 0);
}
inline __m128d load_first(const double* x, Index) { return _mm_load_sd(x); }
inline void store_first(float* x, __m128 value, Index count) {
  _mm_store_ss(x, value);
  if (count > 1) _mm_store_ss(x + 1, _mm_shuffle_ps(value, value, 1));
  if (count > 2) _mm_store_ss(x + 2, _mm_movehl_ps(value, value));
}
inline void store_first(double* x, __m128d value, Index) { _mm_store_sd(x, value); }
#define TBTLRR_OP(name) _mm_##name
#define TBTLRR_OWN_OPERATIONS(T, ps)                                        \
  using Mask = R;                                                           \
  static Mask less(R a, R b) { return _mm_cmplt_##ps(a, b); }               \
  static Mask less_equal(R a, R b) { return _mm_cmple_##ps(a, b); }         \
  static R select(Mask mask, R yes, R no) {                                 \
    return _mm_or_##ps(_mm_and_##ps(mask, yes), _mm_andnot_##ps(mask, no)); \
  }                                                                         \
  static bool any(Mask mask) { return _mm_movemask_##ps(mask) != 0; }       \
  static R multiply_add(R a, R b, R c) { return add(multiply(a, b), c); }   \
  static R load(const T* x, Index count) { return load_first(x, count); }   \
  static void store(T* x, R value, Index count) { store_first(x, value, count); }

#endif

template <class T>
struct Native;

#define TBTLRR_NATIVE(T, ps)                                                        \
  template <>                                                                       \
  struct Native<T> {                                                                \
    using R = decltype(TBTLRR_OP(setzero_##ps)());                                  \
    static R broadcast(T x) { return TBTLRR_OP(set1_##ps)(x); }                     \
    static R load(const T* x) { return TBTLRR_OP(loadu_##ps)(x); }                  \
    static void store(T* x, R value) { TBTLRR_OP(storeu_##ps)(x, value); }          \
    static R add(R a, R b) { return TBTLRR_OP(add_##ps)(a, b); }                    \
    static R subtract(R a, R b) { return TBTLRR_OP(sub_##ps)(a, b); }               \
    static R multiply(R a, R b) { return TBTLRR_OP(mul_##ps)(a, b); }               \
    static R divide(R a, R b) { return TBTLRR_OP(div_##ps)(a, b); }                 \
    static R smaller(R a, R b) { return TBTLRR_OP(min_##ps)(b, a); }                \
    static R larger(R a, R b) { return TBTLRR_OP(max_##ps)(b, a); }                 \
    static R root(R x) { return TBTLRR_OP(sqrt_##ps)(x); }                          \
    static R negate(R x) { return TBTLRR_OP(xor_##ps)(broadcast(-T(0)), x); }       \
    static R magnitude(R x) { return TBTLRR_OP(andnot_##ps)(broadcast(-T(0)), x); } \
    static T sum(R x) { return fold(x); }                                           \
    TBTLRR_OWN_OPERATIONS(T, ps)                                                    \
  };
TBTLRR_NATIVE(float, ps)
TBTLRR_NATIVE(double, pd)

}  // namespace
}  // namespace tbtlrr::kernels
