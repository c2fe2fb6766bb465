from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from sklearn.base import BaseEstimator

from .. import _core
from .._base import (
    Array,
    Basis,
    Layout,
    Progress,
    Scaling,
    as_images,
    check_dtype,
    check_schedule,
    check_weight,
    require_memory,
    thread_count,
    unseen_notes,
    value_range,
    without_no_data,
)
from .._method import (
    history_of,
    to_basis,
    to_transform,
    trpca_split,
    warn_if_unconverged,
    with_first_guess,
)
from .inputs import Input, read_input, record_input


@dataclass(eq=False, repr=False, kw_only=True)
class TRPCA(BaseEstimator):  # type: ignore[misc]
    """Tensor robust PCA: removes sparse noise from a set of similar images.

    This is the textbook method. `AutoTRPCA` needs no weight, and recovers more.

    With the images, scaled to [0, 1], as the lateral slices of X::

        minimise TTNN(L) + lam * |S|_1   subject to X = L + S

    Parameters
    ----------
    lam : float from 1e-12 to 1e12, optional
        The weight of the sparse part; a smaller one removes more. It defaults to
        5 / sqrt(max(rows, n) * tubes), with 1 for 5 under "fourier" and for a matrix, and is then
        divided by the root of the share that is observed.
    basis, tube_axis, mu, rho, mu_max, tol, max_iter, dtype, n_jobs, verbose
        As for `TBTLRR`.

    Attributes
    ----------
    low_rank_, sparse_ : arrays
        L and S, in the shape and units of the input.
    basis_, history_, stop_reason_, n_iter_
        As for `TBTLRR`.

    References
    ----------
    Lu, Feng, Chen, Liu, Lin and Yan, "Tensor Robust Principal Component Analysis with a New Tensor
    Nuclear Norm", arXiv:1804.03728, 2018. The learned transform is that of `TBTLRR`.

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

    def fit(self, X: Any, y: object = None, *, mask: ArrayLike | None = None) -> "TRPCA":
        """Split the images `X`; `y` is ignored.

        `mask` is shaped like `X`, and true where a value was observed. Elsewhere `X` may hold
        anything, `low_rank_` fills the value in, and `sparse_` is 0.
        """
        threads, observed = thread_count(self.n_jobs), None
        values = X.data if mask is not None and isinstance(X, np.ma.MaskedArray) else X
        images = as_images(read_input(values, threads, self.verbose).images, threads)
        if mask is not None:
            images, observed = with_first_guess(images, mask)
        options = _core.TrpcaOptions()
        options.lam = None if self.lam is None else check_weight("lam", self.lam)
        options.schedule = check_schedule(self.mu, self.rho, self.mu_max, self.tol, self.max_iter)
        layout, transform = Layout(images.shape[1:], self.tube_axis), to_transform(self.basis)
        dtype = check_dtype(self.dtype)
        require_memory(
            (8 + 2 * (observed is not None)) * images.size * dtype.itemsize + 32 * layout.tubes**2,
            f"Denoising {len(images):,} images of shape {images.shape[1:]}",
            "Use fewer or smaller images, or dtype='float32'.",
        )
        given, (images, doubts) = images, without_no_data(images)
        scaling = Scaling(*value_range(images))
        tensor = layout.to_tensor(images, scaling, dtype)
        seen = None if observed is None else layout.arrange(observed.astype(dtype))
        with Progress(self.verbose) as progress:
            split = trpca_split(tensor, seen, transform, options, threads, progress)
        warn_if_unconverged(split.summary, "TRPCA", "Raise max_iter, rho or tol.")

        self.stop_reason_, self.history_ = split.summary.reason.name, history_of(split.summary)
        self.n_iter_ = len(split.summary.history)
        self.basis_ = to_basis(split.transform)
        self.low_rank_ = scaling.undo(layout.to_images(split.low_rank))
        self.sparse_ = scaling.undo(layout.to_images(split.sparse), shift=False)
        if doubts:
            self.sparse_ = (given - self.low_rank_) * (1 if observed is None else observed)
        if observed is not None:
            doubts += unseen_notes(observed, of_pixels=True)
        record_input(self, Input(images, X, images.shape), doubts)
        return self

    def fit_transform(self, X: Any, y: object = None, *, mask: ArrayLike | None = None) -> Array:
        """The denoised images. Each depends on all the others, so there is no `transform`."""
        return self.fit(X, mask=mask).low_rank_
