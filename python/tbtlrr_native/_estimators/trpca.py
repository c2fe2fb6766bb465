from dataclasses import dataclass
from typing import Any

from numpy.typing import DTypeLike
from sklearn.base import BaseEstimator

from .. import _core
from .._files import as_stack
from .._images import Layout, Scaling, as_images, value_range, without_no_data
from .._solver import history_of, learned_from, to_basis, to_transform, warn_if_unconverged
from .._support import (
    Array,
    Basis,
    Progress,
    check_dtype,
    check_schedule,
    check_weight,
    require_memory,
    thread_count,
)
from .inputs import Input, record_input


@dataclass(eq=False, repr=False, kw_only=True)
class TRPCA(BaseEstimator):  # type: ignore[misc]
    """Tensor robust PCA: removes sparse noise from a set of similar images.

    With the images, scaled to [0, 1], as the lateral slices of X::

        minimise TTNN(L) + lam * |S|_1   subject to X = L + S

    `lam` defaults to 5 / sqrt(max(rows, n) * tubes), with 1 for 5 under "fourier". A smaller one
    removes more. The other options are as for `TBTLRR`.

    Attributes
    ----------
    low_rank_, sparse_ : arrays
        L and S, in the shape and units of the input.
    basis_, history_, stop_reason_, n_iter_
        As for `TBTLRR`.

    Examples
    --------
    >>> import numpy as np
    >>> images = np.ones((50, 1, 1)) * np.eye(30)[::-1].cumsum(axis=0)
    >>> spiked = images.copy()
    >>> spiked[3, 2, 2] = 1
    >>> np.allclose(TRPCA().fit_transform(spiked), images, atol=0.01)
    True
    """

    lam: float | None = None
    basis: Basis = "learned"
    tube_axis: str | None = "width"
    mu: float = 1e-4
    rho: float = 1.2
    mu_max: float = 1e10
    tol: float = 1e-4
    max_iter: int = 800
    dtype: DTypeLike = "float64"
    n_jobs: int | None = None
    verbose: bool = False

    def fit(self, X: Any, y: object = None) -> "TRPCA":
        """Split the images `X`; `y` is ignored."""
        given = as_images(as_stack(X, thread_count(self.n_jobs)), thread_count(self.n_jobs))
        (images, doubts), options = without_no_data(given), _core.TrpcaOptions()
        options.lam = None if self.lam is None else check_weight("lam", self.lam)
        options.schedule = check_schedule(self.mu, self.rho, self.mu_max, self.tol, self.max_iter)
        layout, transform = Layout(images.shape[1:], self.tube_axis), to_transform(self.basis)
        dtype, threads = check_dtype(self.dtype), thread_count(self.n_jobs)
        require_memory(
            8 * images.size * dtype.itemsize + 32 * layout.tubes**2,
            f"Denoising {len(images):,} images of shape {images.shape[1:]}",
            "Use fewer or smaller images, or dtype='float32'.",
        )
        scaling = Scaling(*value_range(images))
        tensor = layout.to_tensor(images, scaling, dtype)
        with Progress(self.verbose) as progress:
            transform = learned_from(tensor, transform, threads)
            split = _core.trpca(tensor, transform, options, threads, progress.solver_callback)
        warn_if_unconverged(split.summary, "TRPCA", "Raise max_iter, rho or tol.")

        self.stop_reason_, self.history_ = split.summary.reason.name, history_of(split.summary)
        self.n_iter_ = len(split.summary.history)
        self.basis_ = to_basis(transform)
        self.low_rank_ = scaling.undo(layout.to_images(split.low_rank))
        self.sparse_ = scaling.undo(layout.to_images(split.sparse), shift=False)
        if doubts:
            self.sparse_ = given - self.low_rank_
        record_input(self, Input(images, X, images.shape, []), doubts)
        return self

    def fit_transform(self, X: Any, y: object = None) -> Array:
        """The denoised images. Each depends on all the others, so there is no `transform`."""
        return self.fit(X).low_rank_
