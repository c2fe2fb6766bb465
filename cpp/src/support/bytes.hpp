// Values as little-endian bytes. A Writer and a Reader take the same calls, so that one function
// can list a format's fields for both.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "tbtlrr/tensor.hpp"

namespace tbtlrr::bytes {

/// Between this machine's order and little-endian, in place.
inline void reorder(char* data, std::size_t count, std::size_t item_size) {
  const std::uint16_t one = 1;
  if (*reinterpret_cast<const char*>(&one) == 1) return;
  for (std::size_t i = 0; i < count; ++i)
    std::reverse(data + i * item_size, data + (i + 1) * item_size);
}

/// CRC-32, as in zlib and PNG.
inline std::uint32_t checksum(std::string_view data) {
  std::array<std::uint32_t, 256> table;
  for (std::uint32_t byte = 0; byte < 256; ++byte) {
    std::uint32_t value = byte;
    for (int bit = 0; bit < 8; ++bit) value = (value >> 1) ^ (value & 1 ? 0xedb88320u : 0);
    table[byte] = value;
  }
  std::uint32_t sum = ~0u;
  for (const char byte : data) sum = table[(sum ^ std::uint8_t(byte)) & 255] ^ (sum >> 8);
  return ~sum;
}

/// Every whole number, truth value and enumerator that stands alone takes 8 bytes, as a double
/// does.
template <class T>
using Stored = std::conditional_t<std::is_floating_point_v<T>, double, std::int64_t>;

class Writer {
 public:
  std::string data;

  template <class T>
  void values(const T* first, std::size_t count) {
    if (count == 0) return;
    data.append(reinterpret_cast<const char*>(first), count * sizeof(T));
    reorder(data.data() + data.size() - count * sizeof(T), count, sizeof(T));
  }
  template <class T>
  void number(T value, T = T()) {
    const auto stored = Stored<T>(value);
    values(&stored, 1);
  }
  template <class Array>
  void array(const Array& items) {
    number(items.size());
    values(items.data(), items.size());
  }
  template <class T>
  void matrix(const Tensor<T>& x) {
    number(x.rows());
    number(x.cols());
    values(x.data(), std::size_t(x.size()));
  }
  template <class List, class Visit>
  void list(const List& items, Visit visit) {
    number(items.size());
    for (const auto& item : items) visit(item);
  }
  template <class Optional, class Visit>
  void optional(const Optional& item, Visit visit) {
    number(item.has_value());
    if (item) visit(*item);
  }
};

/// Throws std::invalid_argument on what a Writer cannot have written, and on numbers that are not
/// finite. It allocates no more than a few times the bytes that it was given.
class Reader {
 public:
  explicit Reader(std::string_view data) : rest_(data) {}
  bool is_at_end() const { return rest_.empty(); }

  template <class T>
  void values(T* first, std::size_t count) {
    if (count == 0) return;
    require(count <= rest_.size() / sizeof(T), "it ends within a field");
    std::memcpy(first, rest_.data(), count * sizeof(T));
    rest_.remove_prefix(count * sizeof(T));
    reorder(reinterpret_cast<char*>(first), count, sizeof(T));
    if constexpr (std::is_floating_point_v<T>) {
      const auto is_finite = [](T value) { return std::isfinite(value); };
      require(std::all_of(first, first + count, is_finite), "a number is not finite");
    }
  }
  void number(double& value) { values(&value, 1); }
  void number(bool& value) { number(value, true); }
  void number(Index& value) { number(value, Index(INT32_MAX)); }
  template <class T>
  void number(T& value, T largest) {
    std::int64_t stored;
    values(&stored, 1);
    require(0 <= stored && stored <= std::int64_t(largest), "a number is out of range");
    value = T(stored);
  }
  template <class Array>
  void array(Array& items) {
    items.resize(length(sizeof(typename Array::value_type)));
    values(items.data(), items.size());
  }
  template <class T>
  void matrix(Tensor<T>& x) {
    Index rows, cols;
    number(rows);
    number(cols);
    require(double(rows) * double(cols) * sizeof(T) <= double(rest_.size()),
            "a matrix is too large");
    x = Tensor<T>(rows, cols, 1);
    values(x.data(), std::size_t(x.size()));
  }
  template <class List, class Visit>
  void list(List& items, Visit visit) {
    items.resize(length(sizeof(std::int64_t)));
    for (auto& item : items) visit(item);
  }
  template <class Optional, class Visit>
  void optional(Optional& item, Visit visit) {
    bool is_there;
    number(is_there);
    if (is_there) visit(item.emplace());
  }

 private:
  static void require(bool ok, const char* fault) {
    if (!ok) throw std::invalid_argument(fault);
  }
  std::size_t length(std::size_t least_item_size) {
    Index count;
    number(count);
    require(std::size_t(count) <= rest_.size() / least_item_size, "a list is too long");
    return std::size_t(count);
  }

  std::string_view rest_;
};

}  // namespace tbtlrr::bytes
