// Fits a model on pictures that OpenCV reads, or labels new ones by a model from here or Python.
#include <fstream>
#include <iostream>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>
#include <tbtlrr/model.hpp>

/// At this size; or if it is empty, at the first one's.
std::vector<cv::Mat> read_pictures(const std::vector<std::string>& files, cv::Size size,
                                   bool in_colour) {
  std::vector<cv::Mat> pictures;
  for (const std::string& file : files) {
    cv::Mat picture = cv::imread(file, in_colour ? cv::IMREAD_COLOR : cv::IMREAD_GRAYSCALE);
    if (picture.empty()) throw std::runtime_error(file + " cannot be read as a picture");
    if (in_colour) cv::cvtColor(picture, picture, cv::COLOR_BGR2RGB);  // Python's order.
    if (size.empty()) size = picture.size();
    cv::resize(picture, picture, size, 0, 0, cv::INTER_AREA);
    pictures.push_back(picture);
  }
  return pictures;
}

void fit(const std::string& path, int clusters, const std::vector<std::string>& files) {
  const auto pictures = read_pictures(files, {}, false);
  const auto model = tbtlrr::Model::fit(tbtlrr::opencv_images<uchar>(pictures), clusters);
  std::ofstream out(path, std::ios::binary);
  model.write(out);
}

void predict(const std::string& path, const std::vector<std::string>& files) {
  std::ifstream in(path, std::ios::binary);
  const auto model = tbtlrr::Model::read(in);
  const tbtlrr::ModelInput input = model.input();
  if (input.high <= 1 || input.high > 255)
    throw std::runtime_error(path + " is not for 8-bit values");
  const auto pictures =
      read_pictures(files, {int(input.width), int(input.height)}, input.channels == 3);
  const auto found = model.predict(tbtlrr::opencv_images<uchar>(pictures));
  for (std::size_t j = 0; j < files.size(); ++j) {
    std::cout << found.labels[j] << ' ' << found.confidence[j] << ' ' << files[j] << '\n';
  }
}

int main(int argc, char** argv) try {
  const std::string command = argc > 1 ? argv[1] : "";
  if (command == "fit" && argc > 4) {
    fit(argv[2], std::stoi(argv[3]), {argv + 4, argv + argc});
  } else if (command == "predict" && argc > 3) {
    predict(argv[2], {argv + 3, argv + argc});
  } else {
    throw std::runtime_error(
        "usage: opencv_model fit MODEL COUNT PICTURE... | predict MODEL PICTURE...");
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
