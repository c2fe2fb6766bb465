#include <cstdint>
#include <cstdlib>
#include <new>
#include <stdexcept>

#include "tbtlrr/tensor.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace tbtlrr::detail {

namespace {
constexpr std::uintptr_t kCacheLine = 64;
}

// calloc leaves large blocks untouched, so their pages are first written by the threads using them.
void* allocate_zeros(Index rows, Index cols, Index tubes, std::size_t item_size) {
  if (rows < 0 || cols < 0 || tubes < 0) {
    throw std::invalid_argument("a tensor's dimensions must not be negative");
  }
  if (double(rows) * double(cols) * double(tubes) * double(item_size) > double(PTRDIFF_MAX / 2)) {
    throw std::bad_alloc();
  }
  const std::size_t bytes = static_cast<std::size_t>(rows * cols * tubes) * item_size;
  char* block = static_cast<char*>(std::calloc(bytes + kCacheLine, 1));
  if (block == nullptr) throw std::bad_alloc();
  const auto address = reinterpret_cast<std::uintptr_t>(block);
#ifdef MADV_HUGEPAGE
  // Faulting in small pages would cost as much as several iterations.
  constexpr std::uintptr_t page = 4096;
  if (bytes > 4u << 20) madvise(block + (page - address % page), bytes - page, MADV_HUGEPAGE);
#endif
  const auto offset = kCacheLine - address % kCacheLine;
  block[offset - 1] = static_cast<char>(offset);
  return block + offset;
}

void Release::operator()(void* memory) const noexcept {
  char* aligned = static_cast<char*>(memory);
  std::free(aligned - aligned[-1]);
}

}  // namespace tbtlrr::detail
