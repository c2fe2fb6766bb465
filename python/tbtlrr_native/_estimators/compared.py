"""The seven methods that the paper compares."""

from dataclasses import dataclass

from .. import _core
from .._method import (
    Problem,
    btlrr_model,
    escfe_model,
    etlrr_model,
    irfllrr_model,
    llrr_model,
    tlrr_model,
    ts1llrr_model,
)
from .subspace import SubspaceClustering


@dataclass(eq=False, repr=False, kw_only=True)
class _FourierMethod(SubspaceClustering):
    lam: float | str | None = None
    tube_axis: str | None = "width"
    power: float | str = 2.0
    fusion: str = "mean"
    mu: float = 1e-4
    max_iter: int = 500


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

    def _model(self, problem: Problem) -> _core.Options:
        return tlrr_model(problem, self.lam)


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

    def _model(self, problem: Problem) -> _core.Options:
        return etlrr_model(problem, self.lam, self.beta)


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

    def _model(self, problem: Problem) -> _core.Options:
        return btlrr_model(problem, self.lam)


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

    def _model(self, problem: Problem) -> _core.Options:
        return llrr_model(problem, self.lam)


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

    def _model(self, problem: Problem) -> _core.Options:
        return irfllrr_model(problem, self.lam, self.p, self.c)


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

    def _model(self, problem: Problem) -> _core.Options:
        return ts1llrr_model(problem, self.lam, self.a)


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

    def _model(self, problem: Problem) -> _core.Options:
        return escfe_model(problem, self.lam)
