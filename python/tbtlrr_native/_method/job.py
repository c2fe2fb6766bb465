"""One run of the method, from images to the fused matrix. C++ holds the order of its steps."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base import Array, Basis, Layout, Scaling, Stack, check_choice, check_schedule
from .basis import to_basis, to_transform
from .dense_affinity import symmetrise
from .recovery import Recovery

DenoiseSchedule = str | Mapping[str, float]
_SCHEDULE_KEYS = ("mu", "rho", "mu_max", "tol", "max_iter")


class Weights(NamedTuple):
    """As in steps.hpp."""

    lam: float
    beta: float
    gain: float
    dictionary_beta: float | None


@dataclass(frozen=True)
class Job:
    layout: Layout
    scaling: Scaling
    dtype: np.dtype[Any]
    model: _core.Options
    quick_denoising: bool
    recovers: bool  # Whether the dictionary is what `AutoTRPCA` recovers, and not what TRPCA does.
    fusion: _core.Fusion
    threads: int

    def tensor(self, images: Array) -> Array:
        return self.layout.to_tensor(images, self.scaling, self.dtype)

    def to_images(self, tensor: Array, *, shift: bool = True) -> Array:
        """In the shape and units of the input. Noise terms take no shift."""
        return self.scaling.undo(self.layout.to_images(tensor), shift=shift)

    def dictionary(self, tensor: Array) -> Array | None:
        """The denoised tensor that `solve` would compute for itself, if it would."""
        found = _core.make_dictionary(tensor, self.model, self.quick_denoising, self.threads)
        return found if found.size else None

    def solve(
        self,
        tensor: Array,
        dictionary: Array | None,
        choose: Callable[[Array, _core.Transform], Weights] | None,
        callback: Callable[[_core.Progress], bool | None] | None,
    ) -> _core.Solution:
        """`choose` is given the dictionary and the transform."""
        plan = self.model, self.quick_denoising, dictionary, choose
        return _core.represent(tensor, *plan, self.threads, callback)

    def fuse(self, solution: _core.Solution) -> tuple[Array, Array]:
        z = solution.z_factors, to_basis(solution.transform), solution.ranks
        return fuse(*z, self.fusion, self.threads)


def fuse(
    factors: tuple[Array, Array], basis: Basis, ranks: list[int], fusion: _core.Fusion, threads: int
) -> tuple[Array, Array]:
    """The symmetric fused matrix of Z, and the slices' weights in it."""
    z, tubes = (*factors, to_transform(basis), ranks), factors[0].shape[2]
    weights = [1 / tubes] * tubes
    if fusion == _core.Fusion.diagonal and tubes > 1:
        weights = _core.diagonal_ratio_weights(*z, threads)
    if fusion == _core.Fusion.transformed:
        fused = _core.fuse_transformed(*z, threads)[:, :, 0].T
    else:
        fused = _core.fuse(*z, weights, threads)[:, :, 0].T
    symmetrise(fused)
    return fused, np.array(weights)


def denoising_schedule(choice: DenoiseSchedule) -> _core.Schedule:
    """The authors' schedule for TRPCA, with the changes that a dict makes."""
    authors = _core.TrpcaOptions().schedule
    if not isinstance(choice, Mapping):
        check_choice("denoise_schedule", choice, ("auto", "authors", "quick"))
        return authors
    if unknown := [key for key in choice if key not in _SCHEDULE_KEYS]:
        raise ValueError(f"denoise_schedule has {unknown}, but its keys are {list(_SCHEDULE_KEYS)}")
    values: dict[str, Any] = {key: getattr(authors, key) for key in _SCHEDULE_KEYS} | dict(choice)
    try:
        return check_schedule(**values)
    except ValueError as error:
        raise ValueError(f"in denoise_schedule, {error}") from None


class MethodFit(NamedTuple):
    """What a fit keeps until its tree and its predictor are wanted."""

    images: Array
    source: Stack  # The same, in their files if they came from files.
    layout: Layout
    scaling: Scaling
    origin: Array | None
    recovery: Recovery | None
    has_no_data: bool
    seed: int
    found: Any  # The labels of the spectral cut, or the whole result of the sparse one.
    separation: float
    subspaces: Any  # The embedding of a table that fell into subspaces.
