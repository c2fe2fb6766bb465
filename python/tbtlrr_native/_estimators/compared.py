"""The seven methods that the paper compares. Each is a choice of the one ADMM's parts."""

import math
from dataclasses import dataclass

from .. import _core
from .._base import check_number, check_weight
from .._method import to_transform
from .subspace import SubspaceClustering
from .tuning import Noise, weight

Shape = tuple[int, int, int]
# ETLRR's beta, as a fraction of lam * sqrt(image size). At 1 no image would be an outlier, and near
# 0 all would.
_IMAGE_SHARE = 0.7


@dataclass(eq=False, repr=False, kw_only=True)
class _FourierMethod(SubspaceClustering):
    lam: float | str | None = None
    tube_axis: str | None = "width"
    power: float | str = 2.0
    fusion: str = "mean"
    mu: float = 1e-4
    max_iter: int = 500

    def _choose_parts(self, options: _core.Options, shape: Shape, noise: Noise) -> None:
        options.transform = to_transform("fourier")
        options.latent = False
        options.sparse_noise = _core.SparseNoise.l1
        options.dense_noise = _core.DenseNoise.none
        usual = (max(shape[:2]) * shape[2]) ** -0.5
        # Above the usual weight, Z starts to fit what denoising took out of the dictionary.
        options.lam = (
            usual if self.lam is None else weight("lam", self.lam, min(noise.slope, usual))
        )


@dataclass(eq=False, repr=False, kw_only=True)
class TLRR(_FourierMethod):
    """Tensor low-rank representation, under the Fourier transform::

        minimise TNN(Z) + lam * |E|_1   subject to X = D * Z + E

    The attributes, and the options that are not listed, are as for `TBTLRR`.

    Parameters
    ----------
    lam : float or "auto", optional
        The weight of the sparse noise; by default 1 / sqrt(max(rows, n) * tubes).

    References
    ----------
    Zhou, Lu, Feng, Lin and Yan, "Tensor Low-Rank Representation for Data Recovery and Clustering",
    IEEE Transactions on Pattern Analysis and Machine Intelligence 43(5), 2021.
    """

    rho: float = 1.1


@dataclass(eq=False, repr=False, kw_only=True)
class ETLRR(_FourierMethod):
    """Enhanced TLRR, which also lets whole images be outliers::

        minimise TNN(Z) + lam * |E|_1 + beta * (sum of the images' norms in N)
        subject to X = D * Z + E + N

    The attributes, and the options that are not listed, are as for `TBTLRR`.

    Parameters
    ----------
    lam : float or "auto", optional
        The weight of the sparse noise; by default 1 / sqrt(max(rows, n) * tubes).
    beta : float or "auto"
        The weight of the outlying images.

    References
    ----------
    Du, Liu, Shan, Shi and Wang, "Enhanced Tensor Low-Rank Representation for Clustering and
    Denoising", Knowledge-Based Systems 243, 2022.
    """

    beta: float | str = 0.2
    rho: float = 1.2

    def _choose_parts(self, options: _core.Options, shape: Shape, noise: Noise) -> None:
        super()._choose_parts(options, shape, noise)
        options.dense_noise = _core.DenseNoise.per_image
        # The l1 term pulls on a whole image with at most lam times the root of its size.
        pull = options.lam * math.sqrt(shape[0] * shape[2])
        options.beta = weight("beta", self.beta, _IMAGE_SHARE * pull)


@dataclass(eq=False, repr=False, kw_only=True)
class BTLRR(_FourierMethod):
    """Bilateral TLRR, under the Fourier transform::

        minimise TNN(Z) + TNN(L) + lam * |E|_1   subject to X = D * Z + L * D + E

    The attributes, and the options that are not listed, are as for `TBTLRR`.

    Parameters
    ----------
    lam : float or "auto", optional
        The weight of the sparse noise; by default 1 / sqrt(max(rows, n) * tubes).

    References
    ----------
    Ding et al. (2025), as summarised in the paper of `TBTLRR`.
    """

    rho: float = 1.2

    def _choose_parts(self, options: _core.Options, shape: Shape, noise: Noise) -> None:
        super()._choose_parts(options, shape, noise)
        options.latent = True


@dataclass(eq=False, repr=False, kw_only=True)
class LLRR(SubspaceClustering):
    """Latent low-rank representation of flattened images::

        minimise |Z|_* + |L|_* + lam * |E|_1   subject to X = X Z + L X + E

    The attributes, and the options that are not listed, are as for `TBTLRR`.

    Parameters
    ----------
    lam : float or "auto"
        The weight of the sparse noise.

    References
    ----------
    Liu and Yan, "Latent Low-Rank Representation for Subspace Segmentation and Feature Extraction",
    International Conference on Computer Vision, 2011.
    """

    lam: float | str = 0.01
    power: float | str = 8.0
    denoise: bool = False
    rho: float = 1.3
    max_iter: int = 500

    def _choose_parts(self, options: _core.Options, shape: Shape, noise: Noise) -> None:
        options.transform = to_transform("identity")
        options.sparse_noise = _core.SparseNoise.l1
        options.dense_noise = _core.DenseNoise.none
        options.lam = weight("lam", self.lam, self._slope_at_zero(shape) * noise.slope)

    def _slope_at_zero(self, shape: Shape) -> float:
        """Of the penalty on a singular value."""
        return 1


@dataclass(eq=False, repr=False, kw_only=True)
class IRFLLRR(LLRR):
    """`LLRR` with an iteratively reweighted Frobenius norm in place of the nuclear norms.

    Three times in each step, a singular value s becomes s / (1 + w / mu), with the weight
    w = c * sqrt(features * n) * s ** (p - 2).

    The attributes, and the options that are not listed, are as for `TBTLRR`.

    Parameters
    ----------
    lam : float or "auto"
        The weight of the sparse noise.
    p : float from 0.01 to 2
        The exponent in the weight. A smaller one favours a lower rank.
    c : float
        The scale of the weight.

    References
    ----------
    Liu et al. (2023), as summarised in the paper of `TBTLRR`.
    """

    lam: float | str = 1.0
    p: float = 0.95
    c: float = 0.11
    mu: float = 1e-6
    rho: float = 1.12

    def _choose_parts(self, options: _core.Options, shape: Shape, noise: Noise) -> None:
        super()._choose_parts(options, shape, noise)
        options.penalty.kind = _core.PenaltyKind.reweighted_frobenius
        options.penalty.p = check_number("p", self.p, 0.01, 2)
        options.penalty.c = check_weight("c", self.c)

    def _slope_at_zero(self, shape: Shape) -> float:
        return check_weight("c", self.c) * math.sqrt(shape[0] * shape[1])


@dataclass(eq=False, repr=False, kw_only=True)
class TS1LLRR(LLRR):
    """`LLRR` with the transformed Schatten-1 penalty, the sum of (a + 1) s / (a + s) over the
    singular values s.

    Built from a description of the model, and not checked against its authors' program.

    The attributes, and the options that are not listed, are as for `TBTLRR`.

    Parameters
    ----------
    lam : float or "auto"
        The weight of the sparse noise.
    a : float
        A small one brings the penalty near the rank, and a large one near the nuclear norm.

    References
    ----------
    Hu et al. (2024), as summarised in the paper of `TBTLRR`.
    """

    a: float = 1.0

    def _choose_parts(self, options: _core.Options, shape: Shape, noise: Noise) -> None:
        super()._choose_parts(options, shape, noise)
        options.penalty.kind = _core.PenaltyKind.transformed_l1
        options.penalty.a = check_weight("a", self.a)

    def _slope_at_zero(self, shape: Shape) -> float:
        return 1 + 1 / check_weight("a", self.a)


@dataclass(eq=False, repr=False, kw_only=True)
class ESCFE(LLRR):
    """`LLRR` that penalises the lengths of Z's columns and of L's rows, and so needs no SVD.

    Built from a description of the model, and not checked against its authors' program.

    The attributes, and the options that are not listed, are as for `TBTLRR`.

    Parameters
    ----------
    lam : float or "auto"
        The weight of the sparse noise.

    References
    ----------
    Qiao et al. (2024), as summarised in the paper of `TBTLRR`.
    """

    lam: float | str = 0.005

    def _choose_parts(self, options: _core.Options, shape: Shape, noise: Noise) -> None:
        super()._choose_parts(options, shape, noise)
        options.penalty.kind = _core.PenaltyKind.group
