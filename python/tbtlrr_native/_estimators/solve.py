"""The solver by itself, with every part of the model open to choice."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _core
from .._base import (
    Array,
    Basis,
    Layout,
    Scaling,
    as_images,
    check_choice,
    check_dtype,
    check_number,
    check_schedule,
    check_weight,
    require_memory,
    thread_count,
    value_range,
)
from .._method import (
    History,
    Job,
    Penalty,
    Problem,
    fuse,
    history_of,
    set_penalty,
    set_solver,
    tbtlrr_model,
    to_basis,
    warn_if_unconverged,
)
from .inputs import read_input
from .subspace import product_of


class Step(NamedTuple):
    """What `solve` shows its callback."""

    iteration: int
    mu: float
    residual: float
    objective: float


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What `solve` found.

    Attributes
    ----------
    recovered, sparse_noise, dense_noise : arrays
        D * Z + L * D, E and N, in the shape and units of the input.
    z_factors, l_factors, basis, history, optimality_gap
        As for `TBTLRR`'s attributes.
    stop_reason : {"converged", "iteration_limit", "cancelled"}
    """

    recovered: Array
    sparse_noise: Array
    dense_noise: Array
    z_factors: tuple[Array, Array]
    l_factors: tuple[Array, Array]
    basis: str | Array
    history: History
    optimality_gap: float
    stop_reason: str
    _ranks: list[int] = field(kw_only=True)
    _threads: int = field(kw_only=True)

    def coefficients(self) -> Array:
        """Z, as an (n, n, tubes) tensor."""
        return product_of(self.z_factors, self.basis, self._threads)

    def latent_coefficients(self) -> Array:
        """L, as a (rows, rows, tubes) tensor."""
        return product_of(self.l_factors, self.basis, self._threads)

    def affinity(self, fusion: str = "diagonal") -> Array:
        """The fused (n, n) matrix, for `cluster_affinity`. Z is not formed.

        `fusion` is "diagonal", "mean" or "transformed", as in `TBTLRR`'s two options for it.
        """
        check_choice("fusion", fusion, kinds := _core.Fusion.__members__)
        return fuse(self.z_factors, self.basis, self._ranks, kinds[fusion], self._threads)[0]


def solve(
    images: Any,
    *,
    lam: float | None = 1.0,
    beta: float | None = 1.0,
    penalty: Penalty = "nuclear",
    penalty_options: Mapping[str, float] | None = None,
    sparse_noise: str = "half",
    dense_noise: str = "frobenius",
    latent: bool = True,
    basis: Basis = "learned",
    tube_axis: str | None = "width",
    dictionary: str | ArrayLike = "denoised",
    denoise_lam: float | None = None,
    solver: str = "auto",
    gap_tol: float = 5e-4,
    mu: float = 1e-3,
    rho: float = 1.5,
    mu_max: float = 1e7,
    tol: float = 1e-7,
    max_iter: int = 200,
    callback: Callable[[Step], object] | None = None,
    dtype: DTypeLike = "float64",
    n_jobs: int | None = None,
) -> Solution:
    """Solve the one model behind all eight methods, with the images scaled to [0, 1] as X::

        minimise    penalty(Z) + penalty(L) + lam * sparse(E) + beta * dense(N)
        subject to  X = D * Z + L * D + E + N

    The defaults are `TBTLRR`'s, and so are the options that are not listed.

    Parameters
    ----------
    images : array, or files
        As for `TRPCA`.
    lam, beta : float or None
        None removes that term.
    penalty : {"nuclear", "reweighted_frobenius", "transformed_l1", "group"} or an object
        An object has `value(singular_values)`, and `prox(singular_values, step)`, which gives the
        s that minimises ``step * value(s) + |s - singular_values|^2 / 2``. Each gets one
        transformed slice's values, largest first, and as many as the dictionary's rank there.
    penalty_options : dict, optional
        "p" and "c" as in `IRFLLRR`, or "a" as in `TS1LLRR`.
    sparse_noise : {"half", "l1"}
        The sum of sqrt(|E|), or of |E|.
    dense_noise : {"frobenius", "per_image"}
        The sum of N's squares, or of its images' norms.
    latent : bool
        Whether the term L * D is present.
    dictionary : {"denoised", "data"} or array
        X denoised by TRPCA; X itself; or your own images, in the shape and units of the input.
    callback : function, optional
        Called after each iteration but TRPCA's, with a named tuple of `iteration`, `mu`, `residual`
        and `objective`. If it returns False, the solver stops and returns what it has.

    Examples
    --------
    >>> class Nuclear:
    ...     def value(self, singular_values):
    ...         return singular_values.sum()
    ...     def prox(self, singular_values, step):
    ...         return np.maximum(singular_values - step, 0)
    >>> images = np.random.default_rng(0).random((20, 6, 5))
    >>> own, built_in = solve(images, penalty=Nuclear()), solve(images)
    >>> np.allclose(own.coefficients(), built_in.coefficients(), atol=1e-6)
    True
    """
    threads, dtype = thread_count(n_jobs), check_dtype(dtype)
    array = as_images(read_input(images, threads, False).images, threads)
    layout, scaling = Layout(array.shape[1:], tube_axis), Scaling(*value_range(array))

    for name, weight in ("lam", lam), ("beta", beta):
        if weight is not None:  # "auto" needs the number of clusters.
            check_weight(name, weight)
    model = tbtlrr_model(Problem(layout.rows, len(array), layout.tubes), lam, beta, basis)
    _set_noise_terms(model, sparse_noise, dense_noise)
    set_penalty(model, penalty)
    _set_penalty_options(model.penalty, penalty, penalty_options or {})
    set_solver(model, solver, gap_tol, beta_is_auto=False)
    check_choice("latent", latent, (True, False))
    model.latent, model.schedule = bool(latent), check_schedule(mu, rho, mu_max, tol, max_iter)
    own_images = _set_dictionary(model, dictionary, denoise_lam, array.shape)
    if not (callback is None or callable(callback)):
        raise ValueError(f"callback is {callback!r}, but it must be a function or None")
    needed = 16 * array.size + 6 * min(layout.rows, len(array)) ** 2
    require_memory(
        needed * dtype.itemsize + 32 * layout.tubes**2,
        f"Solving for {len(array):,} images of shape {array.shape[1:]}",
        "Use fewer or smaller images, or dtype='float32'.",
    )

    def goes_on(step: _core.Progress) -> bool:
        if callback is None or step.is_denoising:
            return True
        answer = callback(Step(step.iteration, step.mu, step.residual, step.objective))
        return answer is not False and answer is not np.False_

    job = Job(layout, scaling, dtype, model, False, False, _core.Fusion.diagonal, threads)
    atoms = None if own_images is None else job.tensor(own_images)
    found = job.solve(job.tensor(array), atoms, None, goes_on)
    warn_if_unconverged(found.denoising, "Denoising", "Raise denoise_lam, or give a dictionary.")
    warn_if_unconverged(found.summary, "The solver", "Raise max_iter, or the tolerance.")
    return Solution(
        job.to_images(found.recovered),
        job.to_images(found.sparse_noise, shift=False),
        job.to_images(found.dense_noise, shift=False),
        found.z_factors,
        found.l_factors,
        to_basis(found.transform),
        history_of(found.summary),
        found.optimality_gap,
        found.summary.reason.name,
        _ranks=found.ranks,
        _threads=threads,
    )


def _set_noise_terms(model: _core.Options, sparse: str, dense: str) -> None:
    """A term that its weight has removed stays removed."""
    check_choice("sparse_noise", sparse, ("half", "l1"))
    check_choice("dense_noise", dense, ("frobenius", "per_image"))
    if model.sparse_noise != _core.SparseNoise.none:
        model.sparse_noise = _core.SparseNoise.__members__[sparse]
    if model.dense_noise != _core.DenseNoise.none:
        model.dense_noise = _core.DenseNoise.__members__[dense]


def _set_penalty_options(
    native: _core.Penalty, penalty: Penalty, options: Mapping[str, float]
) -> None:
    keys = {"reweighted_frobenius": ("p", "c"), "transformed_l1": ("a",)}
    for key, value in options.items():
        if not isinstance(penalty, str) or key not in keys.get(penalty, ()):
            raise ValueError(f"penalty_options has {key!r}, which {penalty!r} does not take")
        setattr(
            native,
            key,
            check_number(key, value, 0.01, 2) if key == "p" else check_weight(key, value),
        )


def _set_dictionary(
    model: _core.Options, dictionary: str | ArrayLike, lam: float | None, shape: tuple[int, ...]
) -> Array | None:
    """Returns the caller's own images, if it is those."""
    if lam is not None:
        if not (isinstance(dictionary, str) and dictionary == "denoised"):
            raise ValueError("denoise_lam is given, but this dictionary is not denoised")
        model.denoising.lam = check_weight("denoise_lam", lam)
    if isinstance(dictionary, str):
        check_choice("dictionary", dictionary, sources := _core.DictionarySource.__members__)
        model.dictionary = sources[dictionary]
        return None
    if (images := as_images(dictionary)).shape != shape:
        raise ValueError(
            f"dictionary has shape {images.shape}, but it must have the input's, {shape}"
        )
    return images
