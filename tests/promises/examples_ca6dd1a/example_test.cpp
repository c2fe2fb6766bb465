// Runs the example on two families of speckled pictures, and checks what it prints and writes.
#include <cstdlib>
#include <iostream>
#include <random>
#include <sstream>

#include "pgm.hpp"

constexpr int kCount = 24, kSide = 24;

Picture clean_picture(int index) {
  Picture picture{kSide, kSide, {}};
  for (int p = 0; p < kSide * kSide; ++p) {
    picture.pixels.push_back(0.4 + 0.3 * std::sin(0.5 * (index % 2 ? p / kSide : p % kSide)));
  }
  return picture;
}

int main(int, char** argv) {
  std::mt19937 random;
  std::string command = '"' + std::string(argv[1]) + "\" output";
  for (int index = 0; index < kCount; ++index) {
    Picture picture = clean_picture(index);
    for (double& pixel : picture.pixels) pixel = random() % 50 == 0 ? 1 : pixel;
    const std::string name = (index % 2 ? "b" : "a") + std::to_string(index) + ".pgm";
    write_pgm(name, picture);
    command += " " + name;
  }
  if (std::system((command + " > similar.txt").c_str()) != 0) return 1;

  int same_family = 0;
  std::ifstream listing("similar.txt");
  for (std::string line; std::getline(listing, line);) {
    std::istringstream names(line.substr(line.find(':') + 1));
    for (std::string name; names >> name;) same_family += name[0] == line[0];
  }
  double squares = 0;
  for (int index = 0; index < kCount; ++index) {
    const auto found = read_pgm("output/denoised_" + std::to_string(index) + ".pgm").pixels;
    const auto clean = clean_picture(index).pixels;
    for (std::size_t p = 0; p < clean.size(); ++p) squares += std::pow(found.at(p) - clean[p], 2);
  }
  const double error = std::sqrt(squares / (kCount * kSide * kSide));  // 0.09 before denoising.
  std::cout << same_family << " neighbours in the family, error " << error << '\n';
  return same_family == 3 * kCount && error < 0.045 ? 0 : 1;
}
