// Runs the examples on two families of speckled pictures, and checks what they print and write.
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
  std::string files;
  for (int index = 0; index < kCount; ++index) {
    Picture picture = clean_picture(index);
    for (double& pixel : picture.pixels) pixel = random() % 50 == 0 ? 1 : pixel;
    const std::string name = (index % 2 ? "b" : "a") + std::to_string(index) + ".pgm";
    write_pgm(name, picture);
    files += " " + name;
  }
  const auto fails = [&](const std::string& program, const char* first, const char* listing) {
    return std::system(('"' + program + "\" " + first + files + " > " + listing).c_str()) != 0;
  };
  if (fails(argv[1], "output", "similar.txt") || fails(argv[2], "2", "labels.txt")) return 1;

  int rightly_labelled = 0;
  std::ifstream labels("labels.txt");
  for (std::string label, name; labels >> label >> name;) {
    rightly_labelled += label == (name[0] == 'a' ? "0" : "1");
  }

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
  return rightly_labelled == kCount && same_family == 3 * kCount && error < 0.045 ? 0 : 1;
}
