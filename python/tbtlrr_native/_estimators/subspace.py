"""The pipeline that TBTLRR shares with the methods it is compared to."""

import math
from collections.abc import Iterable
from copy import copy
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted, check_random_state

from .. import _core, algebra
from .._base import (
    TUBE_AXES,
    Array,
    Basis,
    Layout,
    Pictures,
    Progress,
    Scaling,
    Seed,
    Stack,
    as_given,
    as_images,
    at_most_threads,
    check_choice,
    check_cluster_count,
    check_count,
    check_dtype,
    check_number,
    check_schedule,
    check_seed,
    check_weight,
    has_flat_images,
    is_auto,
    overall_range,
    require_memory,
    thread_count,
    without_no_data,
)
from .._method import (
    SHARPENINGS,
    DenoiseSchedule,
    Job,
    MethodFit,
    Prepared,
    Problem,
    SpectralCut,
    Weights,
    choose_sharpening,
    denoising_schedule,
    history_of,
    near_origin,
    recovery_note,
    separation,
    sharpen,
    spectral_cut,
    to_basis,
    warn_if_unconverged,
)
from .advice import warn_if_weak
from .clusterer import Clusterer, Deferred, adopt, known_names, teach_known
from .inputs import blank_notes, open_input, record_input

if TYPE_CHECKING:
    from .._auto.untuned import Untuned

_Self = TypeVar("_Self", bound="SubspaceClustering")
_REMEDIES = {
    _core.Solver.paper: "Raise max_iter, rho or tol. With no noise term, set denoise=False.",
    _core.Solver.optimal: "Raise max_iter or gap_tol.",
}
_SPARSE_NOTE = "Denoising took most of this sparse input for noise, so it is its own dictionary."


def product_of(factors: tuple[Array, Array], basis: Basis, threads: int) -> Array:
    left, right = factors
    needed = 2 * len(left) ** 2 * left.shape[2] * left.itemsize
    require_memory(needed, "Forming the coefficients", "Work with their factors instead.")
    return algebra.t_product(left, right, basis, n_jobs=threads)


@dataclass(eq=False, repr=False)
class SubspaceClustering(Clusterer, ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Solve for Z, fuse its slices, sharpen, and cut. A subclass chooses the model's parts."""

    n_clusters: int
    _: KW_ONLY
    power: float | str = 4.0
    fusion: str = "diagonal"
    fusion_domain: str = "original"
    sharpening: str | None = "auto"
    denoise: bool = True
    denoise_lam: float | None = None
    denoise_schedule: DenoiseSchedule = "auto"
    mu: float = 1e-3
    rho: float = 1.5
    mu_max: float = 1e7
    tol: float = 1e-7
    max_iter: int = 200
    n_init: int = 10
    dtype: DTypeLike = "float64"
    n_jobs: int | None = None
    random_state: Seed = None
    verbose: bool = False

    def _model(self, problem: Problem) -> _core.Options:
        """The transform, the penalties and the noise terms."""
        raise NotImplementedError

    def _tube_axis(self) -> str | None:
        """Matrix methods have no such option."""
        return getattr(self, "tube_axis", None)

    def _fusion(self) -> _core.Fusion:
        check_choice("fusion", self.fusion, ("diagonal", "mean"))
        check_choice(
            "fusion_domain", domain := self.fusion_domain, ("auto", "original", "transformed")
        )
        is_untuned = is_auto(domain) and is_auto(self.power) and self.fusion == "diagonal"
        if is_untuned or domain == "transformed":
            return _core.Fusion.transformed
        return _core.Fusion.__members__[self.fusion]

    def _chooses_dictionary(self) -> bool:
        """If so, images are denoised by `AutoTRPCA`'s model, in place of TRPCA."""
        return False

    def fit(
        self: _Self,
        X: Any,
        y: object = None,
        *,
        mask: ArrayLike | None = None,
        known: Iterable[Any] | None = None,
    ) -> _Self:
        """Cluster the images `X`; `y` is ignored.

        `X` has shape (n, height, width), (n, height, width, channels) or (n, features). Values are
        missing where it is NaN or masked, or where `mask`, of the same shape, is false.

        `known` has an entry for each image: its name, or None. They count as answers, and name the
        other images too. A large cluster that is unlike all of them stays without a name.
        """
        opened = open_input(X, thread_count(self.n_jobs), self.verbose, mask=mask)
        names = known_names(known, len(opened.images))
        images, doubts = self._usable(opened.images)
        has_no_data, random = bool(doubts), check_random_state(self.random_state)
        with Progress(self.verbose) as progress, at_most_threads(thread_count(self.n_jobs)):
            seed, data = check_seed(self.random_state), self._prepared(images, progress)
            job = self._planned(data, seed)
            solution = self._solve(job, data, None, seed, progress)
            remedy = "Raise denoise_lam, or set denoise=False."
            warn_if_unconverged(solution.denoising, "Denoising", remedy)
            warn_if_unconverged(solution.summary, type(self).__name__, _REMEDIES[job.model.solver])
            progress.stage("clustering")
            found: Any
            if is_auto(self.power):
                (found,), weights, subspaces = self._untuned(job, seed).cut(data.images, solution)
                affinity, embedding, labels = found.graph, np.empty((len(images), 0)), found.labels
                split = found.separation
            else:
                fused, weights = job.fuse(solution)
                affinity, embedding, labels = self._spectral_cut(fused, self.sharpening, random)
                split = separation(affinity, float(self.power) if self.sharpening else 1, labels)
                found, subspaces = labels.copy(), None

        # The tree and the predictor wait for their first use, with a copy of the images. They
        # cannot where files might change, or where blank images have to be warned of.
        is_file = isinstance(opened.images, Pictures)
        is_urgent = is_file or has_no_data or has_flat_images(data.images, job.scaling)
        kept, source = (images, opened.images) if is_urgent else (images.copy(),) * 2
        preparation = job.layout, job.scaling, data.origin, data.recovery, has_no_data
        rest = Deferred(MethodFit(kept, source, *preparation, seed, found, split, subspaces))
        if is_urgent:
            doubts += blank_notes(opened.images, rest.get(job.threads).outlier_score)

        # Nothing is stored before this point, so an interrupted fit leaves the last one whole.
        self._record_solution(job, solution, data.origin, opened.given_shape)
        self.slice_weights_, self.affinity_matrix_, self.embedding_ = weights, affinity, embedding
        adopt(self, rest, labels)
        record_input(self, opened, doubts)
        self.notes_ += recovery_note(data.recovery, job.scaling)
        self.notes_ += [_SPARSE_NOTE] * solution.is_denoising_undone
        teach_known(self, names)
        if not names:  # With them, the clusters are not what decides.
            warn_if_weak(self, split)
        return self

    def coefficients(self) -> Array:
        """Form the (n, n, tubes) tensor Z from `z_factors_`. Fitting never does."""
        check_is_fitted(self)
        return product_of(self.z_factors_, self.basis_, thread_count(self.n_jobs))

    @property
    def _weighs_noise(self) -> bool:
        return any(is_auto(getattr(self, name, None)) for name in ("lam", "beta"))

    def _untuned(self, job: Job, seed: int) -> "Untuned":
        from .._auto.untuned import Untuned

        return Untuned(job, self.n_clusters, seed)

    def _usable(self, stack: Stack) -> tuple[Array, list[str]]:
        """In memory and without no-data markers. A job that is too large is refused unread."""
        self._require_memory(stack.shape)
        return without_no_data(as_images(stack, thread_count(self.n_jobs)))

    def _layout(self, image_shape: tuple[int, ...]) -> Layout:
        """Uses tube_axis="width" until the automatic choice is made."""
        check_choice("tube_axis", axis := self._tube_axis(), ("auto", *TUBE_AXES))
        return Layout(image_shape, "width" if is_auto(axis) else axis)

    def _job(self, images: Array, layout: Layout | None = None) -> Job:
        """Checks every option, and the memory, before any work starts."""
        check_cluster_count(self.n_clusters, len(images))
        check_count("n_init", self.n_init)
        fusion = self._fusion()
        check_choice("sharpening", self.sharpening, SHARPENINGS)
        is_sparse = is_auto(self.power)
        if not is_sparse:
            check_number("power", self.power, 1e-3, 1e3)
        elif not is_auto(self.sharpening):
            raise ValueError(
                f"sharpening is {self.sharpening!r}, but power='auto' sharpens nothing"
            )
        layout = layout or self._layout(images.shape[1:])
        model = self._model(Problem(layout.rows, len(images), layout.tubes))
        model.schedule = check_schedule(self.mu, self.rho, self.mu_max, self.tol, self.max_iter)
        check_choice("denoise", self.denoise, (True, False))
        recovers = self._chooses_dictionary() and layout.tubes > 1
        if recovers or not self.denoise:
            model.dictionary = _core.DictionarySource.data
        if self.denoise_lam is not None:
            model.denoising.lam = check_weight("denoise_lam", self.denoise_lam)
        model.denoising.schedule = denoising_schedule(schedule := self.denoise_schedule)
        # A table's noise can lie far below the quick tolerance.
        is_quick = schedule == "quick" or (is_auto(schedule) and is_sparse and images.ndim > 2)
        self._require_memory(images.shape)
        low, high = overall_range(images)
        if images.ndim == 2 and is_sparse:  # A shift would move subspaces off the origin.
            low, high = 0.0, max(-low, high)
        dtype, threads = check_dtype(self.dtype), thread_count(self.n_jobs)
        return Job(layout, Scaling(low, high), dtype, model, is_quick, recovers, fusion, threads)

    def _prepared(self, images: Array, progress: Progress) -> Prepared:
        data = near_origin(images) if images.ndim == 2 and is_auto(self.power) else Prepared(images)
        job = self._job(data.images)
        return data.recovered(job.scaling, job.recovers, job.threads, progress)

    def _planned(self, data: Prepared, seed: int) -> Job:
        """With the tube axis chosen."""
        job, shape = self._job(data.images), data.images.shape[1:]
        if not is_auto(self._tube_axis()) or len(shape) == 1:
            return job
        trial = copy(self).set_params(power="auto", sharpening="auto", dtype="float32")

        def solve(sample: Prepared, axis: str) -> _core.Solution:
            # The sample keeps the scale of the whole, on which it was recovered.
            own = trial._job(sample.images, Layout(shape, axis))
            own = replace(own, scaling=job.scaling, fusion=job.fusion)
            solution: _core.Solution = trial._solve(own, sample, None, seed, Progress(False))
            return solution

        return self._job(
            data.images, Layout(shape, self._untuned(job, seed).tube_axis(data, solve))
        )

    def _solve(
        self, job: Job, data: Prepared, dictionary: Array | None, seed: int, progress: Progress
    ) -> _core.Solution:
        tensor = job.tensor(data.images)
        if job.recovers and data.low_rank is not None:
            dictionary = job.layout.arrange(data.low_rank).astype(job.dtype)

        def choose_weights(atoms: Array, transform: _core.Transform) -> Weights:
            progress.stage("choosing weights")
            weighs_spikes = is_auto(getattr(self, "lam", None))
            noise = self._untuned(job, seed).noise(data, tensor, atoms, transform, weighs_spikes)
            model = self._model(Problem(job.layout.rows, tensor.shape[1], job.layout.tubes, noise))
            is_slow = model.solver == _core.Solver.paper and data.images.ndim == 2
            gain = (2 * noise.beta) ** 0.5 if is_slow and noise.beta > 1 else 1
            trims = job.recovers and is_auto(getattr(self, "beta", None))
            return Weights(model.lam, model.beta, gain, noise.own_beta if trims else None)

        choose = choose_weights if self._weighs_noise else None
        return job.solve(tensor, dictionary, choose, progress.solver_callback)

    def _spectral_cut(
        self, fused: Array, sharpening: str | None, random: np.random.RandomState
    ) -> SpectralCut:
        """Overwrites `fused`."""
        affinity = sharpen(fused, choose_sharpening(sharpening, len(fused)), float(self.power))
        return spectral_cut(affinity, self.n_clusters, self.n_init, random)

    def _record_solution(
        self, job: Job, solution: _core.Solution, origin: Array | None, shape: tuple[int, ...]
    ) -> None:
        self.basis_, self.ranks_ = to_basis(solution.transform), np.array(solution.ranks)
        self.z_factors_, self.l_factors_ = solution.z_factors, solution.l_factors
        self.recovered_ = as_given(job.to_images(solution.recovered), shape)
        if origin is not None:
            self.recovered_ = self.recovered_ + origin.reshape(shape[1:])
        self.sparse_noise_ = as_given(job.to_images(solution.sparse_noise, shift=False), shape)
        self.dense_noise_ = as_given(job.to_images(solution.dense_noise, shift=False), shape)
        self.stop_reason_ = solution.summary.reason.name
        self.optimality_gap_ = solution.optimality_gap
        self.n_iter_ = len(solution.summary.history)
        self.history_ = history_of(solution.summary)
        self.denoising_history_ = history_of(solution.denoising)
        self.lam_ = None if job.model.sparse_noise == _core.SparseNoise.none else solution.lam
        self.beta_ = None if job.model.dense_noise == _core.DenseNoise.none else solution.beta
        self.tube_axis_ = job.layout.tube_axis if job.layout.tubes > 1 else None

    def _require_memory(self, shape: tuple[int, ...]) -> None:
        n, size, layout = shape[0], math.prod(shape), self._layout(shape[1:])
        solving, clustering = 16 * size + 6 * min(layout.rows, n) ** 2, 6 * size
        if not is_auto(self.power):
            clustering += (8 if choose_sharpening(self.sharpening, n) == "exact" else 1) * n**2
        require_memory(
            32 * layout.tubes**2 + max(solving, clustering) * check_dtype(self.dtype).itemsize,
            f"Clustering {n:,} images of shape {shape[1:]}",
            "Use power='auto' or AutoTBTLRR, which store nothing of size n x n, or fewer or "
            "smaller images, or dtype='float32'.",
        )
