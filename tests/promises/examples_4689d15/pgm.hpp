// Just enough of the binary PGM format for the example. Pixels are in [0, 1], row by row.
#pragma once

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

struct Picture {
  int height = 0, width = 0;
  std::vector<double> pixels;
};

inline Picture read_pgm(const std::filesystem::path& path) {
  std::ifstream in(path, std::ios::binary);
  const auto number = [&] {
    for (std::string comment; (in >> std::ws).peek() == '#';) std::getline(in, comment);
    int value = 0;
    in >> value;
    return value;
  };
  const bool binary_pgm = in.get() == 'P' && in.get() == '5';
  const int width = number(), height = number(), white = number();
  in.get();
  if (!in || !binary_pgm || std::min({width, height, white}) < 1 || white > 65535) {
    throw std::runtime_error(path.string() + " cannot be read as a binary PGM file");
  }
  Picture picture{height, width, {}};
  for (long long left = 1LL * height * width; left > 0; --left) {
    const int high = white > 255 ? in.get() : 0, low = in.get();
    if (!in) throw std::runtime_error(path.string() + " ends early");
    picture.pixels.push_back(double(256 * high + low) / white);
  }
  return picture;
}

inline void write_pgm(const std::filesystem::path& path, const Picture& picture) {
  std::ofstream out(path, std::ios::binary);
  out << "P5\n" << picture.width << ' ' << picture.height << "\n255\n";
  for (const double value : picture.pixels)
    out.put(char(std::lround(255 * std::clamp(value, 0.0, 1.0))));
  if (!out.flush()) throw std::runtime_error("cannot write " + path.string());
}
