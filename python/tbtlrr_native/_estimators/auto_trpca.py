import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from .. import _core
from .._base import (
    Array,
    InputWarning,
    Pictures,
    Progress,
    arranged,
    as_given,
    check_choice,
    data_range,
    is_lazy,
    no_data_note,
    pixels_of,
    require_memory,
    take,
    thread_count,
    unmasked,
    unseen_notes,
)
from .._method import Recovery, part_dtype
from .inputs import Input, read_input, record_input, under_mask

_SAMPLE_VALUES, _MOST_SAMPLE_VALUES, _SAMPLE_IMAGES = 4_000_000, 200_000_000, 96
_LAYOUTS = {
    "aligned": "an aligned set",
    "pictures": "separate pictures",
    "bands": "the bands of a spectral cube",
    "subspace": "combinations of a few patterns",
    "video": "a still camera's video, in which what moves is the sparse part",
}


@dataclass(eq=False, repr=False, kw_only=True)
class AutoTRPCA(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Splits images into a low-rank part, sparse damage and Gaussian noise, with nothing to tune.

    It measures the noise, leaves clean images alone, and fills in missing values: NaN, the masked
    values of a masked array, or those where `mask` is false. One picture is `picture[None]`.

    Parameters
    ----------
    layout : {"auto", "aligned", "pictures", "bands", "subspace", "video"}
        What the images have in common: like things at like places; only their small patches; one
        scene in different bands; a few patterns, which need not be smooth; or a still background.
    n_jobs, verbose
        As for `TBTLRR`.

    Attributes
    ----------
    low_rank_, sparse_, dense_noise_ : arrays
        In the shape and units of the input, to which they add up wherever it was observed. For
        files and memory-mapped arrays they are computed when first read, and for a Dask array
        they are Dask arrays.
    damage_probability_ : array
        Of each value. It is 0 for a missing one.
    noise_level_ : float
        The standard deviation of the Gaussian noise, in the input's units.
    damaged_share_ : float
        Of the observed values, from 0 to 1.
    layout_ : str
    notes_ : list of str
        What was decided, in words.

    Examples
    --------
    >>> import numpy as np
    >>> picture = np.outer(np.hanning(96), np.hanning(96))
    >>> spiked = np.where(np.random.default_rng(0).random(picture.shape) < 0.1, 1, picture)
    >>> model = AutoTRPCA().fit(spiked[None])
    >>> model.layout_, round(model.damaged_share_, 1)
    ('pictures', 0.1)
    >>> np.allclose(model.low_rank_[0], picture, atol=0.05)
    True
    """

    layout: Literal["auto", "aligned", "pictures", "bands", "subspace", "video"] = "auto"
    n_jobs: int | None = None
    verbose: bool = False

    def fit(self, X: Any, y: object = None, *, mask: ArrayLike | None = None) -> "AutoTRPCA":
        """Learn the model from a sample of the images `X`, and split them all; `y` is ignored."""
        check_choice("layout", self.layout, ("auto", *_LAYOUTS))
        opened, threads = self._open(X, mask), thread_count(self.n_jobs)
        images = opened.images
        in_memory = isinstance(images, np.ndarray) and not _is_mapped(X)
        sample = images if in_memory else take(images, _pairs(images.shape), threads=threads)
        sample, doubts = _without_markers(np.asarray(sample))
        with Progress(self.verbose) as progress:
            model = self._model = Recovery.learn(sample, self.layout, threads, progress)
        self.layout_, self.noise_level_ = model.layout, model.noise_level
        self.damaged_share_ = model.damaged_share
        notes = [*opened.notes, _account_of(model, sample.shape)]
        record_input(self, replace(opened, notes=notes), doubts)
        self._unsplit: Input | None = None if in_memory else opened
        self._parts: tuple[Array, ...] | None = None  # An interruption must not leave the old ones.
        if in_memory:
            self._parts = self._split(opened)
        return self

    def transform(
        self, X: Any, *, mask: ArrayLike | None = None, out: Array | None = None
    ) -> Array:
        """The low-rank part of new images. `out`, such as a memory-mapped array, receives it."""
        return self._split(self._open_new(X, mask), 1, out)[0]

    def fit_transform(self, X: Any, y: object = None, *, mask: ArrayLike | None = None) -> Array:
        """`low_rank_`, which is also what `transform` gives for these images."""
        return self.fit(X, mask=mask).low_rank_

    def decompose(self, X: Any, *, mask: ArrayLike | None = None) -> tuple[Array, ...]:
        """New images' low-rank part, sparse part, dense noise and probability of damage."""
        return self._split(self._open_new(X, mask))

    @property
    def low_rank_(self) -> Array:
        return self._fitted_parts()[0]

    @property
    def sparse_(self) -> Array:
        return self._fitted_parts()[1]

    @property
    def dense_noise_(self) -> Array:
        return self._fitted_parts()[2]

    @property
    def damage_probability_(self) -> Array:
        return self._fitted_parts()[3]

    def _fitted_parts(self) -> tuple[Array, ...]:
        check_is_fitted(self)
        if self._parts is None:
            if self._unsplit is None:
                raise AttributeError("the images were not stored with this model: use decompose")
            self._parts = self._split(self._unsplit)
        return self._parts

    def _open(self, X: Any, mask: ArrayLike | None, columns: list[str] | None = None) -> Input:
        threads = thread_count(self.n_jobs)
        opened = read_input(unmasked(X), threads, self.verbose, columns, own_size=True)
        opened = under_mask(opened, mask, threads)
        if isinstance(opened.images, Pictures):
            return opened
        images, note = arranged(opened.images)
        return replace(opened, images=images, notes=[*opened.notes, *filter(None, [note])])

    def _open_new(self, X: Any, mask: ArrayLike | None) -> Input:
        check_is_fitted(self)
        opened = self._open(X, mask, self.column_names_)
        if opened.images.ndim == 2:
            validate_data(self, opened.with_columns, reset=False, skip_check_array=True)
        return opened

    def _split(self, opened: Input, count: int = 4, out: Array | None = None) -> tuple[Array, ...]:
        """The first `count` parts, a run of images at a time."""
        images, shape = opened.images, opened.given_shape
        if out is not None and (out.shape != shape or out.dtype.kind != "f"):
            raise ValueError(f"out must be an array of floats with the input's shape, {shape}")
        if is_lazy(images):
            lazy = tuple(as_given(part, shape) for part in self._model.lazy_parts(images))
            if out is not None:
                lazy[0].store(out)  # type: ignore[attr-defined]
            return lazy if out is None else (out,)
        dtype, threads = part_dtype(images.dtype), thread_count(self.n_jobs)
        require_memory(
            (out is None) * count * math.prod(shape) * dtype.itemsize,
            f"Recovering {len(images):,} images",
            "Give transform a memory-mapped array as out=, or use a Dask array.",
        )
        parts = [np.empty(shape, dtype) for _ in range(count)] if out is None else [out]
        seen = np.ones(len(images), bool)
        with Progress(self.verbose) as progress:
            progress.stage("recovering", len(images), " images")
            for indices in self._model.runs(images.shape):
                run = pixels_of(images[indices], threads)
                for whole, part in zip(parts, self._model.parts(run, threads), strict=False):
                    whole[indices] = as_given(part, (len(run), *shape[1:]))
                seen[indices] = ~np.isnan(run).reshape(len(run), -1).all(axis=1)
                progress.step(len(run))
        for doubt in [*unseen_notes(seen, of_pixels=False), *_scale_notes(run, self._model)]:
            warnings.warn(doubt, InputWarning, stacklevel=3)
        return tuple(parts)

    def __getstate__(self) -> dict[str, Any]:
        """A copy must not drag a file's worth of images along."""
        state: dict[str, Any] = dict(super().__getstate__())
        return state | {"_unsplit": None} if "_unsplit" in state else state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _is_mapped(X: Any) -> bool:
    return isinstance(X, np.memmap) and X.filename is not None


def _pairs(shape: Sequence[int]) -> Array:
    """A sample, in consecutive pairs, because those show whether the images are a sequence."""
    size = math.prod(shape[1:])
    wanted = min(max(_SAMPLE_VALUES // size, _SAMPLE_IMAGES), max(_MOST_SAMPLE_VALUES // size, 2))
    if wanted >= shape[0]:
        return np.arange(shape[0])
    firsts = np.linspace(0, shape[0] - 2, wanted // 2).astype(int)
    return np.column_stack([firsts, firsts + 1]).ravel()


def _without_markers(images: Array) -> tuple[Array, list[str]]:
    """With NaN for marks such as -9999, which would otherwise set the range; and any doubts."""
    doubts = []
    if images.dtype.kind == "f" and not (observed := np.isfinite(images)).all():
        if not observed.any() or np.isinf(images).any():
            return images, []  # The core names the cause.
        if images.ndim == 2:  # Elsewhere, a place's neighbours say what belongs there.
            doubts = unseen_notes(observed[observed.any(axis=1)], of_pixels=True)
    scaling, found = data_range(images)
    if not found:
        return images, doubts
    is_marker = (images < scaling.low) | (images > scaling.high)
    return np.where(is_marker, np.nan, images), [*doubts, no_data_note(scaling)]


def _scale_notes(images: Array, model: Recovery) -> list[str]:
    margin, values = model.white / 4 - model.black / 4, images.ravel()[:: 1 + images.size // 9973]
    with np.errstate(over="ignore"):
        outside = (values < model.black - margin) | (values > model.white + margin)
    scale = f"{model.black:g} to {model.white:g}"
    note = f"Many values lie outside the fitted range, {scale}. Are the images on another scale?"
    return [note] if outside.mean() > 0.25 else []


def _account_of(model: Recovery, shape: tuple[int, ...]) -> str:
    if model.black == model.white:
        return "The input is constant, so it is unchanged."
    is_short = model.height * model.width * model.channels < _core.SHORTEST_RECOVERED
    if is_short or math.prod(shape) < _core.FEWEST_RECOVERED:
        return "The input is too small to tell noise from detail, so its values are unchanged."
    found = f"noise of {model.noise_level:.3g}, and {model.damaged_share:.1%} of the values damaged"
    found = found if model.finds_damage else "no noise or damage"
    return f"Taken for {_LAYOUTS[model.layout]}, with {found}."
