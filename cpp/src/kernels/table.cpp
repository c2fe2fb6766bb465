// Compiled once for each instruction set, with TBTLRR_ISA set to its name.
#include "kernels/elementwise.hpp"
#include "kernels/imaging.hpp"
#include "kernels/multiply.hpp"
#include "kernels/patches.hpp"
#include "kernels/pixels.hpp"
#include "kernels/selection.hpp"
#include "kernels/tridiagonal.hpp"

namespace tbtlrr::kernels {
namespace {

template <class T>
constexpr RealKernels<T> kReal = {multiply<T>, sum_squares<T>,    sum_abs<T>,        max_abs<T>,
                                  add_abs<T>,  half_threshold<T>, soft_threshold<T>, trpca_step<T>};

}  // namespace

namespace TBTLRR_ISA {
extern const Table table;
const Table table = {TBTLRR_ISA_NAME,
                     Floats::lanes > 1 ? int(sizeof(Floats)) : 0,
                     {add_scaled, scale_bytes, clip_to_unit, roots, steepen, to_polar},
                     {strided_maxima, places_from},
                     {predict_patches, weigh_pixels, quartiles},
                     kReal<float>,
                     kReal<double>,
                     tridiagonalise,
                     bisect,
                     reflect_back};
}  // namespace TBTLRR_ISA

}  // namespace tbtlrr::kernels
