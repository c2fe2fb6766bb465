// Runs the OpenCV example on two families of pictures, and gives the library regions of a matrix.
#include <cstdlib>
#include <fstream>
#include <opencv2/imgcodecs.hpp>
#include <tbtlrr/images.hpp>

bool reads_regions() {
  cv::Mat sheet(20, 30, CV_16UC3);
  cv::randu(sheet, 0, 60000);
  const std::vector<cv::Mat> regions = {sheet({2, 3, 5, 4}), sheet({9, 9, 5, 4}).clone()};
  const auto x = tbtlrr::to_tensor<float>(tbtlrr::opencv_images<ushort>(regions));
  try {
    tbtlrr::opencv_images<uchar>(regions);
    return false;
  } catch (const std::invalid_argument&) {
    return x(3 * 3 + 2, 0, 4) == sheet.at<cv::Vec3w>(6, 6)[2] &&
           x(3 * 3 + 2, 1, 4) == sheet.at<cv::Vec3w>(12, 13)[2];
  }
}

int main(int, char** argv) {
  std::string files[2];
  for (int index = 0; index < 32; ++index) {
    cv::Mat picture(16, 16, CV_8U);
    cv::randu(picture, 0, 60);
    (index % 2 ? picture.rowRange(0, 8) : picture.colRange(0, 8)) += 150;
    const std::string name = "picture" + std::to_string(index) + ".png";
    cv::imwrite(name, picture);
    files[index >= 24] += " " + name;
  }
  const auto fails = [&](const std::string& arguments) {
    return std::system(('"' + std::string(argv[1]) + "\" " + arguments).c_str()) != 0;
  };
  if (fails("fit model.tbtlrr 2" + files[0]) ||
      fails("predict model.tbtlrr" + files[1] + " > new.txt"))
    return 1;
  std::string labels;
  std::ifstream listing("new.txt");
  for (std::string line; std::getline(listing, line);) labels += line[0];
  return (labels == "01010101" || labels == "10101010") && reads_regions() ? 0 : 1;
}
