#pragma once

#include <random>
#include <tbtlrr/tbtlrr.hpp>

constexpr tbtlrr::Index kKinds = 4;

/// Image j is a noisy copy of picture j % kKinds.
inline std::vector<std::uint8_t> noisy_copies(tbtlrr::Index count, tbtlrr::Index length) {
  std::mt19937 random;
  std::vector<std::uint8_t> pictures(kKinds * length), pixels(count * length);
  for (auto& level : pictures) level = std::uint8_t(random() % 200);
  for (std::size_t i = 0; i < pixels.size(); ++i)
    pixels[i] = std::uint8_t(pictures[i % pictures.size()] + random() % 50);
  return pixels;
}
