"""The pipeline that TBTLRR shares with the methods it is compared to."""

import math
from copy import copy
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted, check_random_state

from .. import _core, algebra
from .._auto.features import Preparation
from .._auto.graph import Cutter
from .._auto.pipeline import all_as_landmarks, label_all
from .._base import (
    TUBE_AXES,
    Array,
    Layout,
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
    check_weight,
    is_auto,
    require_memory,
    thread_count,
    value_range,
    without_no_data,
)
from .._method import (
    SHARPENINGS,
    DenoiseSchedule,
    choose_sharpening,
    denoising_schedule,
    history_of,
    to_basis,
    to_transform,
    warn_if_unconverged,
)
from .affinity import LinearModel, SpectralCut, searched, spectral_cut
from .fitted import PredictMixin
from .inputs import open_input, record_input
from .job import Job
from .tuning import Noise, measure_noise

_AXIS_SAMPLE, _AXIS_PER_CLUSTER = 600, 10  # A larger sample chooses better, and slower.
_Self = TypeVar("_Self", bound="SubspaceClustering")


@dataclass(eq=False, repr=False)
class SubspaceClustering(PredictMixin, ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Solve for Z, fuse its slices, sharpen, and cut. A subclass chooses the model's parts."""

    n_clusters: int
    _: KW_ONLY
    power: float | str = 4.0
    fusion: str = "diagonal"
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

    def _choose_parts(
        self, options: _core.Options, shape: tuple[int, int, int], noise: Noise
    ) -> None:
        """Set the transform, the penalties and the noise terms, for a tensor of this shape.

        A weight that is "auto" comes from `noise`.
        """
        raise NotImplementedError

    def _tube_axis(self) -> str | None:
        """Matrix methods have no such option."""
        return getattr(self, "tube_axis", None)

    def fit(self: _Self, X: Any, y: object = None) -> _Self:
        """Cluster the images `X`; `y` is ignored.

        `X` has shape (n, height, width), (n, height, width, channels) or (n, features).
        """
        opened = open_input(X, thread_count(self.n_jobs), self.verbose)
        images, doubts = self._usable(opened.images)
        random = check_random_state(self.random_state)
        with Progress(self.verbose) as progress, at_most_threads(thread_count(self.n_jobs)):
            cutter = self._cutter()
            job = self._planned(images, cutter)
            tensor = job.tensor(images)
            dictionary, denoising = None, None
            if self._weighs_noise:
                dictionary, denoising = job.dictionary(tensor, progress)
            result = self._solve(job, tensor, dictionary, cutter, progress)
            denoising = denoising or result.denoising
            del dictionary
            warn_if_unconverged(denoising, "Denoising", "Raise denoise_lam, or set denoise=False.")
            warn_if_unconverged(
                result.summary,
                type(self).__name__,
                "Raise max_iter, rho or tol. With no noise term, set denoise=False.",
            )
            recovered = as_given(job.to_images(result.recovered), opened.given_shape)
            sparse, dense = (
                as_given(job.to_images(noise, shift=False), opened.given_shape)
                for noise in (result.sparse_noise, result.dense_noise)
            )
            progress.stage("fusing")
            linear = LinearModel(tensor, job)
            if is_auto(self.power):
                links, weights = job.links(result, cutter)
                progress.stage("clustering")
                clustering, view = linear.cut_links(links, self.n_clusters, cutter)
                voter = searched(view, cutter)
                affinity, embedding = clustering.graph, np.empty((len(images), 0))
            else:
                fused, weights = job.fuse(result)
                progress.stage("clustering")
                found, voter = self._spectral_cut(job, fused, random), searched(linear.view, cutter)
                clustering = cutter.clustering_from_labels([voter.embedded], found.labels)
                affinity, embedding = found.affinity, found.embedding
            preparation = Preparation("plain", job.scaling, has_no_data=bool(doubts))
            landmarks = all_as_landmarks(images, preparation, job.threads)
            labelled = label_all(opened.images, landmarks, [voter], clustering, cutter, progress)

        # Nothing is stored before this point, so an interrupted fit leaves the last one whole.
        self.basis_, self.ranks_ = to_basis(result.transform), np.array(result.ranks)
        self.z_factors_, self.l_factors_ = result.z_factors, result.l_factors
        self.recovered_, self.sparse_noise_, self.dense_noise_ = recovered, sparse, dense
        self.stop_reason_, self.n_iter_ = result.summary.reason.name, len(result.summary.history)
        self.history_ = history_of(result.summary)
        self.denoising_history_ = history_of(denoising)
        self.slice_weights_ = weights
        self.affinity_matrix_, self.embedding_ = affinity, embedding
        self.separation_ = clustering.separation
        self._record_choices(job.options, job.layout)
        self._record(labelled.predictor, labelled.sorting, labelled.assignment)
        record_input(self, opened, doubts)
        return self

    def coefficients(self) -> Array:
        """Form the (n, n, tubes) tensor Z from `z_factors_`. Fitting never does."""
        check_is_fitted(self)
        left, right = self.z_factors_
        needed = 2 * len(left) ** 2 * left.shape[2] * left.itemsize
        require_memory(needed, "Forming Z", "Work with z_factors_ instead.")
        return algebra.t_product(left, right, self.basis_, n_jobs=self.n_jobs)

    @property
    def _weighs_noise(self) -> bool:
        return any(is_auto(getattr(self, name, None)) for name in ("lam", "beta"))

    def _cutter(self) -> Cutter:
        return Cutter.seeded(self.random_state, thread_count(self.n_jobs))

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
        check_choice("fusion", self.fusion, ("diagonal", "mean"))
        check_choice("sharpening", self.sharpening, SHARPENINGS)
        is_sparse = is_auto(self.power)
        if not is_sparse:
            check_number("power", self.power, 1e-3, 1e3)
        elif not is_auto(self.sharpening):
            raise ValueError(
                f"sharpening is {self.sharpening!r}, but power='auto' sharpens nothing"
            )
        layout = layout or self._layout(images.shape[1:])
        options = self._options((layout.rows, len(images), layout.tubes))
        self._require_memory(images.shape)
        low, high = value_range(images)
        schedule = self.denoise_schedule
        if images.ndim == 2 and is_sparse:  # A shift would move subspaces off the origin.
            low, high = 0.0, max(-low, high)
        if is_auto(schedule):  # A table's noise can lie far below the quick tolerance.
            schedule = "quick" if is_sparse and images.ndim > 2 else "authors"
        denoising_schedule(schedule, np.ones((1, 1, 1)))
        return Job(
            layout,
            Scaling(low, high),
            check_dtype(self.dtype),
            options,
            schedule,
            self.fusion,
            choose_sharpening(self.sharpening, len(images)),
            thread_count(self.n_jobs),
        )

    def _planned(self, images: Array, cutter: Cutter) -> Job:
        """With the tube axis chosen."""
        job = self._job(images)
        if not is_auto(self._tube_axis()) or job.is_table:
            return job
        # The axis acts through the fusion, which no closed form shows. So a sample is fitted.
        trial = copy(self).set_params(power="auto", sharpening="auto", dtype="float32")
        size = max(_AXIS_SAMPLE, _AXIS_PER_CLUSTER * self.n_clusters)
        sample, quiet = images[cutter.shuffled(len(images))[:size]], Progress(False)

        def modularity_gap(axis: str) -> float:
            job = trial._job(sample, Layout(images.shape[1:], axis))
            tensor = job.tensor(sample)
            result = trial._solve(job, tensor, job.dictionary(tensor, quiet)[0], cutter, quiet)
            return cutter.modularity_gap(job.links(result, cutter)[0], self.n_clusters)

        axis = min(("width", "height"), key=modularity_gap)
        return self._job(images, Layout(images.shape[1:], axis))

    def _solve(
        self, job: Job, tensor: Array, dictionary: Array | None, cutter: Cutter, progress: Progress
    ) -> _core.Solution:
        """Leaves the weights that "auto" chose in the job's options."""
        if not self._weighs_noise:
            return job.solve(tensor, dictionary, progress)
        progress.stage("choosing weights")
        noise = measure_noise(job, tensor, dictionary, self.n_clusters, cutter)
        learned = to_basis(job.options.transform)
        self._choose_parts(job.options, cast(tuple[int, int, int], tensor.shape), noise)
        job.options.transform = to_transform(learned)
        if job.is_table and noise.beta > 1:
            return job.solve_magnified(tensor, dictionary, (2 * noise.beta) ** 0.5, progress)
        return job.solve(tensor, dictionary, progress)

    def _spectral_cut(self, job: Job, fused: Array, random: np.random.RandomState) -> SpectralCut:
        power = float(self.power)
        return spectral_cut(fused, job.sharpening, power, self.n_clusters, self.n_init, random)

    def _options(self, shape: tuple[int, int, int]) -> _core.Options:
        options = _core.Options()
        options.schedule = check_schedule(self.mu, self.rho, self.mu_max, self.tol, self.max_iter)
        check_choice("denoise", self.denoise, (True, False))
        if not self.denoise:
            options.dictionary = _core.DictionarySource.data
        if self.denoise_lam is not None:
            options.denoising.lam = check_weight("denoise_lam", self.denoise_lam)
        self._choose_parts(options, shape, Noise())
        return options

    def _record_choices(self, options: _core.Options, layout: Layout) -> None:
        self.lam_ = None if options.sparse_noise == _core.SparseNoise.none else options.lam
        self.beta_ = None if options.dense_noise == _core.DenseNoise.none else options.beta
        self.tube_axis_ = layout.tube_axis if layout.tubes > 1 else None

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
