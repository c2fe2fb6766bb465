#include "tensor/arrangement.hpp"

namespace tbtlrr {

template <class T, class Pixel>
Tensor<T> to_tensor(const StridedImages<Pixel>& x, double gain) {
  const ImageReader reader(x);
  const Arrangement arrangement = Arrangement::usual(reader.shape);
  Tensor<T> tensor(arrangement.rows(), x.count, arrangement.tubes);
  std::vector<double> values(reader.shape.length());
  for (Index image = 0; image < x.count; ++image) {
    reader.read_whole(image, values.data());
    arrangement.for_each_value(image, x.count, [&](Index own, Index other) {
      tensor.data()[own] = T(gain * values[other]);
    });
  }
  return tensor;
}

#define TBTLRR_INSTANTIATE(Pixel)                                        \
  template Tensor<float> to_tensor(const StridedImages<Pixel>&, double); \
  template Tensor<double> to_tensor(const StridedImages<Pixel>&, double);
TBTLRR_FOR_EACH_PIXEL_TYPE(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
