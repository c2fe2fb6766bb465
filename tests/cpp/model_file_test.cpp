// Damaged model files. They are at their most telling under the sanitizers, and with more rounds:
// set TBTLRR_FUZZ_ROUNDS.
#include <gtest/gtest.h>

#include <cmath>
#include <fstream>
#include <sstream>

#include "samples.hpp"
#include "support/bytes.hpp"

using namespace tbtlrr;

namespace {

constexpr std::size_t kVersionAt = 11, kSizeAt = 15, kChecksumAt = 23, kBodyAt = 27;

std::string bytes_of(const Model& model) {
  std::ostringstream out;
  model.write(out);
  return out.str();
}

/// From Python. One has answers, and the other an index.
std::string stored(const std::string& name) {
  std::ostringstream out;
  out << std::ifstream(TBTLRR_TEST_DATA "/" + name, std::ios::binary).rdbuf();
  return out.str();
}

/// With missing values, so that the model has a recovery.
std::string with_recovery(Index height, Index width) {
  const auto clean = noisy_copies(24, height * width);
  std::vector<float> pixels(clean.begin(), clean.end());
  for (std::size_t i = 0; i < pixels.size(); i += 13) pixels[i] = NAN;
  return bytes_of(Model::fit(images(pixels.data(), 24, height, width), kKinds));
}

template <class T>
void overwrite(std::string& file, std::size_t place, T value) {
  bytes::Writer writer;
  writer.values(&value, 1);
  file.replace(place, sizeof value, writer.data);
}

std::string refusal(const std::string& file, std::uint64_t max_bytes = UINT64_MAX) {
  std::istringstream in(file);
  try {
    Model::read(in, max_bytes);
  } catch (const FormatError& error) {
    return error.what();
  }
  return "";
}

#define EXPECT_SAYS(text, words) EXPECT_NE((text).find(words), std::string::npos) << (text)

TEST(ModelFile, Version1IsWrittenBackAsItWas) {
  const std::string file = stored("native_v1.tbtlrr");
  std::istringstream in(file);
  const Model model = Model::read(in);
  EXPECT_EQ(model.names().size(), 3u);
  EXPECT_TRUE(bytes_of(model) == file);
}

TEST(ModelFile, ItsFaultsAreNamed) {
  const std::string file = stored("native_v1.tbtlrr");
  const auto changed = [&](std::size_t place, auto value) {
    std::string copy = file;
    overwrite(copy, place, value);
    return copy;
  };
  EXPECT_SAYS(refusal(""), "not a model");
  EXPECT_SAYS(refusal(std::string(file).erase(7, 1)), "as text");
  EXPECT_SAYS(refusal(changed(kVersionAt, std::uint32_t(2))), "version 2");
  EXPECT_SAYS(refusal(file, 1000), "max_bytes is 1000");
  EXPECT_SAYS(refusal(changed(kSizeAt, UINT64_MAX)), "max_bytes");
  EXPECT_SAYS(refusal(changed(kSizeAt, std::uint64_t(1) << 50)), "cut off");
  EXPECT_SAYS(refusal(changed(file.size() / 2, 1.2345f)), "checksum");
  for (std::size_t size = kVersionAt; size < file.size(); size += 1 + size / 4)
    EXPECT_SAYS(refusal(file.substr(0, size)), "cut off");
  std::ifstream missing("no such file");
  EXPECT_THROW(Model::read(missing), FormatError);
}

/// Where a small whole number starts: a size, an option, a label or an index.
std::vector<std::size_t> places_of_numbers(const std::string& file, std::size_t width) {
  std::vector<std::size_t> places;
  for (std::size_t i = kBodyAt; i + 8 <= file.size(); ++i) {
    if (file[i] != 0 && file.compare(i + 2, width - 2, std::string(width - 2, 0)) == 0)
      places.push_back(i);
  }
  return places;
}

/// Changes its body, and makes the header agree, so that the checks behind the checksum are
/// reached.
std::string mutated(std::string file, const std::vector<std::size_t>& longs,
                    const std::vector<std::size_t>& shorts, std::mt19937& random) {
  const auto any = [&](const auto& list) { return list[random() % std::size(list)]; };
  constexpr std::int64_t wholes[] = {0,    1,  2,  3,         5,         64,
                                     1000, -1, -3, INT32_MAX, INT32_MIN, INT64_MAX};
  constexpr double reals[] = {0, -1, 2, 1e-40, 1e10, -1e10, 3e38, -3e38, 1e19};
  const std::size_t body = file.size() - kBodyAt - 8;
  for (auto left = 1 + random() % 3; left > 0; --left) {
    // Near the start are the levels and the recovery's options.
    const std::size_t anywhere = kBodyAt + random() % (random() % 3 ? body : 250);
    const auto aligned = [&](std::size_t width) {
      return std::max(kBodyAt, anywhere - (anywhere - kBodyAt) % width);
    };
    switch (random() % 6) {
      case 0:
        overwrite(file, any(longs), any(wholes));
        break;
      case 1:
        file[any(longs)] += random() % 2 ? 1 : -1;
        break;
      case 2:
        overwrite(file, any(shorts), std::int32_t(any(wholes)));
        break;
      case 3:
        overwrite(file, aligned(4), float(any(reals)));
        break;
      case 4:
        overwrite(file, aligned(4), any(reals) * (random() % 2 ? 1 : 1e269));
        break;
      default:
        file[anywhere] = char(random());
    }
  }
  if (random() % 20 == 0) file.resize(kBodyAt + random() % (body + 20));
  overwrite(file, kSizeAt, std::uint64_t(file.size() - kBodyAt));
  overwrite(file, kChecksumAt, bytes::checksum(std::string_view(file).substr(kBodyAt)));
  return file;
}

/// False if the model was refused.
bool predicts_soundly(const std::string& file) try {
  std::istringstream in(file);
  const Model model = Model::read(in);
  const auto [height, width, channels, low, high] = model.input();
  const Index length = height * width * channels;
  if (length > 10'000) return false;
  std::vector<double> pixels;
  for (const double level : noisy_copies(3, length))
    pixels.push_back(low * (1 - level / 255) + high * (level / 255));
  pixels[0] = NAN;
  for (const auto label :
       model.predict(images(pixels.data(), 3, height, width, channels), {1}).labels)
    EXPECT_TRUE(0 <= label && label < model.clusters());
  return true;
} catch (const FormatError&) {
  return false;
} catch (const std::invalid_argument&) {  // Such as values too large to work with.
  return false;
}

TEST(ModelFile, DamageBehindTheChecksumGivesAnExceptionOrLabels) {
  const char* asked = std::getenv("TBTLRR_FUZZ_ROUNDS");
  const int rounds = asked ? std::atoi(asked) : 150;
  std::mt19937 random(rounds);
  for (const std::string& file : {stored("native_v1.tbtlrr"), stored("native_table_v1.tbtlrr"),
                                  with_recovery(8, 8), with_recovery(1, 48)}) {
    ASSERT_TRUE(predicts_soundly(file));
    const auto longs = places_of_numbers(file, 8), shorts = places_of_numbers(file, 4);
    int used = 0;
    for (int round = 0; round < rounds; ++round)
      used += predicts_soundly(mutated(file, longs, shorts, random));
    EXPECT_GT(used, rounds / 20);
    EXPECT_LT(used, rounds);
  }
}

}  // namespace
