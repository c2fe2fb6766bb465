"""The native stages of one fit, apart so that a parameter search can reuse their results."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._auto.graph import Cutter, Neighbours
from .._base import Array, Layout, Progress, Scaling
from .._method import DenoiseSchedule, denoising_schedule, learned_from, symmetrise


@dataclass(frozen=True)
class Job:
    layout: Layout
    scaling: Scaling
    dtype: np.dtype[Any]
    options: _core.Options
    denoising: DenoiseSchedule
    fusion: str
    sharpening: str | None
    threads: int

    def tensor(self, images: Array) -> Array:
        tensor = self.layout.to_tensor(images, self.scaling, self.dtype)
        self.options.transform = learned_from(tensor, self.options.transform, self.threads)
        self.options.denoising.schedule = denoising_schedule(self.denoising, tensor)
        return tensor

    @property
    def is_table(self) -> bool:
        """If so, the rows may lie in subspaces."""
        return len(self.layout.image_shape) == 1

    def to_images(self, tensor: Array, *, shift: bool = True) -> Array:
        """In the shape and units of the input. Noise terms take no shift."""
        return self.scaling.undo(self.layout.to_images(tensor), shift=shift)

    def dictionary(
        self, tensor: Array, progress: Progress
    ) -> tuple[Array | None, _core.Summary | None]:
        """The denoised tensor that `solve` would compute for itself, if it would."""
        options = self.options
        if options.dictionary == _core.DictionarySource.data:
            return None, None
        given = tensor, options.transform, options.denoising
        split = _core.denoise_dictionary(*given, self.threads, progress.solver_callback)
        return split.low_rank, split.summary

    def solve(self, tensor: Array, dictionary: Array | None, progress: Progress) -> _core.Solution:
        return _core.solve(tensor, dictionary, self.options, self.threads, progress.solver_callback)

    def solve_magnified(
        self, tensor: Array, dictionary: Array | None, gain: float, progress: Progress
    ) -> _core.Solution:
        """The same problem in other units. The ADMM moves slowly along singular values far under 1,
        and would stop before it reached the weak directions that tell subspaces apart."""
        options, lam, beta = self.options, self.options.lam, self.options.beta
        options.lam = lam / gain ** (0.5 if options.sparse_noise == _core.SparseNoise.half else 1)
        options.beta = beta / gain ** (
            2 if options.dense_noise == _core.DenseNoise.frobenius else 1
        )
        result = self.solve(
            gain * tensor, None if dictionary is None else gain * dictionary, progress
        )
        options.lam, options.beta = lam, beta
        for part in (result.recovered, result.sparse_noise, result.dense_noise):
            part /= gain
        return result

    def fuse(self, result: _core.Solution) -> tuple[Array, Array]:
        """The symmetric fused matrix, and the slices' weights in it."""
        z = *result.z_factors, result.transform, result.ranks
        weights = [1 / self.layout.tubes] * self.layout.tubes
        if self.fusion == "diagonal" and self.layout.tubes > 1:
            weights = _core.diagonal_ratio_weights(*z, self.threads)
        fused = _core.fuse(*z, weights, self.threads)[:, :, 0].T
        symmetrise(fused)
        return fused, np.array(weights)

    def links(self, result: _core.Solution, cutter: Cutter) -> tuple[Neighbours, Array]:
        """Each image's strongest entries in the fused matrix, and the slices' weights."""
        z, by_diagonal = (
            (*result.z_factors, result.transform, result.ranks),
            self.fusion == "diagonal",
        )
        found, weights = _core.fused_links(*z, by_diagonal, cutter.options, self.threads)
        return Neighbours.from_native(found), np.array(weights)
