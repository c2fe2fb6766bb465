#include "kernels/dispatch.hpp"

#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <string>

#if defined(TBTLRR_X86_DISPATCH) && defined(_MSC_VER)
#include <intrin.h>
#elif defined(TBTLRR_X86_DISPATCH)
#include <cpuid.h>
#endif

namespace tbtlrr {
namespace kernels {

namespace baseline {
extern const Table table;
}
namespace avx2 {
extern const Table table;
}
namespace avx512 {
extern const Table table;
}

#ifdef TBTLRR_X86_DISPATCH
namespace {

struct Cpuid {
  unsigned eax, ebx, ecx, edx;
};

Cpuid cpuid(int leaf) {
  int found[4];
#ifdef _MSC_VER
  __cpuidex(found, leaf, 0);
#else
  __cpuid_count(leaf, 0, found[0], found[1], found[2], found[3]);
#endif
  return {unsigned(found[0]), unsigned(found[1]), unsigned(found[2]), unsigned(found[3])};
}

/// XCR0: which registers the operating system saves when it switches tasks.
unsigned saved_registers() {
#if defined(_MSC_VER) && !defined(__clang__)
  return unsigned(_xgetbv(0));
#else
  unsigned low, high;
  __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
#endif
}

bool has_bits(unsigned flags, std::initializer_list<int> bits) {
  return std::all_of(bits.begin(), bits.end(), [=](int bit) { return flags >> bit & 1; });
}

// The bits are those of Intel's manual, volume 1, chapters 14 and 15. MSVC's /arch options take
// more than GCC's, namely BMI, CD and BW, which every processor with the rest has too.
bool has_avx2() {
  constexpr int kFma = 12, kOsXsave = 27, kAvx = 28, kBmi1 = 3, kAvx2 = 5, kBmi2 = 8;
  constexpr int kSavesXmm = 1, kSavesYmm = 2;
  return cpuid(0).eax >= 7 && has_bits(cpuid(1).ecx, {kFma, kOsXsave, kAvx}) &&
         has_bits(cpuid(7).ebx, {kBmi1, kAvx2, kBmi2}) &&
         has_bits(saved_registers(), {kSavesXmm, kSavesYmm});
}

bool has_avx512() {
  constexpr int kF = 16, kDq = 17, kCd = 28, kBw = 30, kVl = 31;
  constexpr int kSavesMasks = 5, kSavesZmmHalves = 6, kSavesHighZmm = 7;
  return has_avx2() && has_bits(cpuid(7).ebx, {kF, kDq, kCd, kBw, kVl}) &&
         has_bits(saved_registers(), {kSavesMasks, kSavesZmmHalves, kSavesHighZmm});
}

}  // namespace
#endif

std::vector<const Table*> supported() {
  std::vector<const Table*> tables = {&baseline::table};
#ifdef TBTLRR_X86_DISPATCH
  if (has_avx2()) tables.push_back(&avx2::table);
  if (has_avx512()) tables.push_back(&avx512::table);
#endif
  return tables;
}

namespace {

const Table& choose() {
  const auto tables = supported();
  const char* forced = std::getenv("TBTLRR_ISA");
  if (forced == nullptr || *forced == '\0') return *tables.back();
  std::string names;
  for (const Table* table : tables) {
    if (std::string(forced) == table->name) return *table;
    names += std::string(names.empty() ? "" : ", ") + table->name;
  }
  throw std::invalid_argument("TBTLRR_ISA is '" + std::string(forced) +
                              "', but this build and processor can only run: " + names);
}

}  // namespace

const Table& active() {
  static const Table& table = choose();
  return table;
}

template <>
const RealKernels<float>& real() {
  return active().f32;
}

template <>
const RealKernels<double>& real() {
  return active().f64;
}

}  // namespace kernels

}  // namespace tbtlrr
