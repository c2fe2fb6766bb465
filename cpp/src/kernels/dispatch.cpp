#include "kernels/dispatch.hpp"

#include <cstdlib>
#include <stdexcept>
#include <string>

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

std::vector<const Table*> supported() {
  std::vector<const Table*> tables = {&baseline::table};
#ifdef TBTLRR_X86_DISPATCH
  // These built-ins also check that the operating system saves the wider registers.
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    tables.push_back(&avx2::table);
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl")) {
      tables.push_back(&avx512::table);
    }
  }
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
