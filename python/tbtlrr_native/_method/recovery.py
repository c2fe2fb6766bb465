"""The model that `AutoTRPCA` learns, as plain data that can be saved and sent to workers."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .. import _core
from .._base import PIXEL_TYPES, Array, Progress, Scaling, has_nan, import_dask, run_length

_MOST_BANDS = 500  # That are recovered together.


def part_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The narrowest float that holds every value of that type."""
    return np.dtype(np.float32 if np.can_cast(dtype, np.float32) else np.float64)


def as_native(images: Array) -> Array:
    """As (n, height, width, channels), where a table's row is an image of height 1."""
    dtype = images.dtype if images.dtype in PIXEL_TYPES else part_dtype(images.dtype)
    shape = (1, images.shape[1]) if images.ndim == 2 else images.shape[1:3]
    return np.ascontiguousarray(images, dtype).reshape(len(images), *shape, -1)


def looks_damaged(images: Array, threads: int, *, only_aligned: bool = False) -> bool:
    """Whether a small sample has noise or damage that is worth removing before clustering.

    Never of a table, where what tells the clusters apart can be as weak as the noise.
    """
    return images.ndim > 2 and _core.looks_damaged(as_native(images), only_aligned, threads)


def recovery_note(recovery: "Recovery | None", scaling: Scaling) -> list[str]:
    """What a clusterer says of the model that it learned from its scaled input."""
    if recovery is None:
        return []
    if not recovery.finds_damage:
        return ["Missing values were filled in from the rest of the input."]
    noise = scaling.undo(np.array([recovery.noise_level]), shift=False)[0]
    found = f"noise of {noise:.3g}, and {recovery.damaged_share:.1%} of the values damaged"
    return [f"The images were recovered before clustering. They had {found}."]


@dataclass(frozen=True)
class Recovery:
    """The fields of `RecoveryModel`, in recovery.hpp."""

    layout: str
    height: int
    width: int
    channels: int
    black: float
    white: float
    noise_level: float
    damaged_share: float
    occluded_share: float
    damage_kinds: list[float]
    has_backdrop: bool
    cell_side: int
    components: int
    means: Array
    covariances: Array
    exemplars: Array
    background: Array
    background_variance: Array
    patterns: Array

    @classmethod
    def learn(
        cls,
        images: Array,
        layout: str,
        threads: int,
        progress: Progress,
        are_separate: bool = False,
    ) -> "Recovery":
        options = _core.RecoveryLayout.__members__[layout], are_separate
        model = _core.learn_recovery(as_native(images), *options, threads, progress.solver_callback)
        values: dict[str, Any] = {field.name: getattr(model, field.name) for field in fields(cls)}
        values["layout"] = model.layout.name
        return cls(**values)

    @classmethod
    def for_clustering(
        cls, images: Array, is_damaged: bool, threads: int, progress: Progress
    ) -> "Recovery | None":
        """None if there is nothing to mend. Unless `is_damaged`, it only fills in holes."""
        has_holes = has_nan(images)
        if not (is_damaged or has_holes):
            return None
        model = cls.learn(images, "auto", threads, progress, are_separate=True)
        if not is_damaged:
            model = replace(model, noise_level=0.0, damaged_share=0.0, occluded_share=0.0)
        return model if model.finds_damage or has_holes else None

    @property
    def finds_damage(self) -> bool:
        return bool(self.noise_level or self.damaged_share)

    def to_native(self) -> _core.RecoveryModel:
        model, layout = _core.RecoveryModel(), _core.RecoveryLayout.__members__[self.layout]
        for name, value in (vars(self) | {"layout": layout}).items():
            setattr(model, name, value)
        return model

    def run_length(self, image_shape: tuple[int, ...]) -> int:
        """How many images to give to `parts` at a time."""
        are_bands = self.layout == "bands" and math.prod(image_shape[2:]) == self.channels
        return _MOST_BANDS if are_bands else run_length(image_shape)

    def runs(self, shape: tuple[int, ...]) -> list[Array]:
        """The indices of each such run. They are equally long, so no band is left by itself."""
        return np.array_split(np.arange(shape[0]), math.ceil(shape[0] / self.run_length(shape[1:])))

    def parts(self, images: Array, threads: int) -> tuple[Array, ...]:
        """The low-rank part, the sparse part, the dense noise, and the probability of damage."""
        found = _core.recover(self.to_native(), as_native(images), threads)
        return tuple(part.reshape(images.shape) for part in found)

    def lazy_parts(self, images: Any) -> tuple[Any, ...]:
        """`parts` of a Dask array, as Dask arrays."""
        dask = import_dask()
        sizes = dict.fromkeys(range(1, images.ndim), -1)
        if self.layout == "bands":
            sizes[0] = self.run_length(images.shape[1:])
        whole, dtype = images.rechunk(sizes), part_dtype(images.dtype)
        stacked = dask.array.map_blocks(
            _stacked_parts,
            whole,
            dask.delayed(self, traverse=False),  # One task, so each worker gets the model once.
            new_axis=0,
            chunks=((4,), *whole.chunks),
            meta=np.empty((0,) * (images.ndim + 1), dtype),
        )
        return tuple(stacked)


def native_restoration(
    recovery: Recovery | None, usual: Array | None, shape: tuple[int, ...]
) -> "_core._Restoration":
    """`shape` is an image's. A table without usual values has zeros for them."""
    zeros = np.zeros(shape[0] if len(shape) == 1 else 0)
    return recovery.to_native() if recovery else None, zeros if usual is None else usual


def restored(scaled: Array, recovery: Recovery | None, usual: Array | None, threads: int) -> Array:
    """With missing values filled in, and any damage that `recovery` found taken out."""
    if not ((recovery and recovery.finds_damage) or has_nan(scaled)):
        return scaled
    result = scaled.astype(np.float32, order="C")
    _core.restore(as_native(result), native_restoration(recovery, usual, scaled.shape[1:]), threads)
    return result


def _stacked_parts(block: Array, model: Recovery) -> Array:
    if len(block) == 0:
        return np.empty((4, *block.shape), part_dtype(block.dtype))
    # One thread, because Dask runs a task on each of a worker's.
    return np.stack(model.parts(block, 1))
