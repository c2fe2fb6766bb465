"""The pipeline that TBTLRR shares with the methods it is compared to."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted, check_random_state

from .. import _core, algebra
from .._features import Plain
from .._graph import (
    SHARPENINGS,
    Cutter,
    Neighbourhoods,
    around,
    choose_sharpening,
    find_copies,
    joint_graph,
    kmeans_labels,
    natural_width,
    separation,
    sharpen,
    small_groups,
    spectral_embedding,
)
from .._images import (
    MOST_BLANK,
    Layout,
    Preparation,
    Scaling,
    Stack,
    are_blank,
    as_given,
    as_images,
    chunks,
    sketches_of,
    value_range,
    without_no_data,
)
from .._pipeline import Assignment, Predictor, Sorting, View, sorting_of
from .._solver import embedding_of, fit_projection, history_of, to_basis, warn_if_unconverged
from .._support import (
    Array,
    Progress,
    Seed,
    at_most_threads,
    check_choice,
    check_cluster_count,
    check_count,
    check_dtype,
    check_number,
    check_schedule,
    check_weight,
    require_memory,
    thread_count,
)
from .fitted import PredictMixin
from .inputs import open_input, record_input
from .job import Job

_Self = TypeVar("_Self", bound="SubspaceClustering")
_PREDICTOR_RANK = 150  # More singular values see finer detail in new images, and more noise.


@dataclass(eq=False, repr=False)
class SubspaceClustering(PredictMixin, ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Solve for Z, fuse its slices, sharpen, and cut. A subclass chooses the model's parts."""

    n_clusters: int
    _: KW_ONLY
    power: float = 4.0
    fusion: str = "diagonal"
    sharpening: str | None = "auto"
    denoise: bool = True
    denoise_lam: float | None = None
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

    def _choose_parts(self, options: _core.Options, shape: tuple[int, int, int]) -> None:
        """Set the transform, the penalties and the noise terms, for a tensor of this shape."""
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
        job, random = self._job(images), check_random_state(self.random_state)
        with Progress(self.verbose) as progress, at_most_threads(job.threads):
            result = job.solve(images, None, progress)
            warn_if_unconverged(
                result.denoising, "Denoising", "Raise denoise_lam, or set denoise=False."
            )
            warn_if_unconverged(
                result.summary,
                type(self).__name__,
                "Raise max_iter, rho or tol. With no noise term, set denoise=False.",
            )
            recovered = as_given(job.to_images(result.recovered), opened.given_shape)
            noises = [
                as_given(job.to_images(t, shift=False), opened.given_shape)
                for t in (result.sparse_noise, result.dense_noise)
            ]
            progress.stage("fusing")
            fused, weights = job.fuse(result)
            progress.stage("sharpening")
            affinity = sharpen(fused, job.sharpening, self.power)
            progress.stage("clustering")
            embedding = spectral_embedding(affinity, self.n_clusters, random)
            labels = kmeans_labels(embedding, self.n_clusters, self.n_init, random)
            predictor, sorting, own = _sort(images, job, labels, bool(doubts))

        # Nothing is stored before this point, so an interrupted fit leaves the last one whole.
        self.basis_, self.ranks_ = to_basis(result.transform), np.array(result.ranks)
        self.z_factors_, self.l_factors_ = result.z_factors, result.l_factors
        self.recovered_, (self.sparse_noise_, self.dense_noise_) = recovered, noises
        self.stop_reason_, self.n_iter_ = result.summary.reason.name, len(result.summary.history)
        self.history_ = history_of(result.summary)
        self.denoising_history_ = history_of(result.denoising)
        self.slice_weights_ = weights
        self.affinity_matrix_, self.embedding_ = affinity, embedding
        self._record(predictor, sorting, own)
        self.separation_ = separation(sorting.votes + sorting.votes.T, labels)
        record_input(self, opened, doubts)
        return self

    def coefficients(self) -> Array:
        """Form the (n, n, tubes) tensor Z from `z_factors_`. Fitting never does."""
        check_is_fitted(self)
        left, right = self.z_factors_
        needed = 2 * len(left) ** 2 * left.shape[2] * left.itemsize
        require_memory(needed, "Forming Z", "Work with z_factors_ instead.")
        return algebra.t_product(left, right, self.basis_, n_jobs=self.n_jobs)

    def _usable(self, stack: Stack) -> tuple[Array, list[str]]:
        """In memory and without no-data markers. A job that is too large is refused unread."""
        layout = Layout(stack.shape[1:], self._tube_axis())
        sharpening = choose_sharpening(self.sharpening, len(stack))
        _require_fit_memory(stack.shape, layout, check_dtype(self.dtype), sharpening)
        return without_no_data(as_images(stack, thread_count(self.n_jobs)))

    def _job(self, images: Array) -> Job:
        """Checks every option, and the memory, before any work starts."""
        check_cluster_count(self.n_clusters, len(images))
        check_number("power", self.power, 1e-3, 1e3)
        check_count("n_init", self.n_init)
        check_choice("fusion", self.fusion, ("diagonal", "mean"))
        check_choice("sharpening", self.sharpening, SHARPENINGS)
        sharpening = choose_sharpening(self.sharpening, len(images))
        layout = Layout(images.shape[1:], self._tube_axis())
        options = self._options((layout.rows, len(images), layout.tubes))
        dtype, threads = check_dtype(self.dtype), thread_count(self.n_jobs)
        _require_fit_memory(images.shape, layout, dtype, sharpening)
        scaling = Scaling(*value_range(images))
        return Job(layout, scaling, dtype, options, self.fusion, sharpening, threads)

    def _options(self, shape: tuple[int, int, int]) -> _core.Options:
        options = _core.Options()
        options.schedule = check_schedule(self.mu, self.rho, self.mu_max, self.tol, self.max_iter)
        check_choice("denoise", self.denoise, (True, False))
        if not self.denoise:
            options.dictionary = _core.DictionarySource.data
        if self.denoise_lam is not None:
            options.denoising.lam = check_weight("denoise_lam", self.denoise_lam)
        self._choose_parts(options, shape)
        return options


def _sort(
    images: Array, job: Job, labels: Array, has_no_data: bool
) -> tuple[Predictor, Sorting, Assignment]:
    """Z has no column for a new image. Without its sparse term the model is linear in the image,
    so neighbours are found in that embedding, and vote with the full model's labels."""
    n, k, threads, preparation = (
        len(images),
        labels.max() + 1,
        job.threads,
        Preparation("plain", job.scaling),
    )
    tensor = job.layout.to_tensor(images, job.scaling, np.float32)
    embedding = embedding_of(fit_projection(tensor, _PREDICTOR_RANK, None, threads), whitening=0.5)
    neighbours, voters = (
        Neighbourhoods(embedding.apply(tensor, threads), threads),
        natural_width(n, k),
    )
    graph = joint_graph([neighbours], [1.0], voters)
    clustering = around(labels, small_groups(graph, k, Cutter(0, threads)), graph)
    view = View(Plain(job.layout.tube_axis), embedding, 1.0, neighbours.points)
    predictor = Predictor(preparation, (view,), labels, voters, clustering.groups)
    sketches = np.concatenate(
        [sketches_of(preparation.apply(images[run])) for run in chunks(images)]
    )
    copies, blank = find_copies(sketches, threads), are_blank(sketches)
    own = predictor.own_votes([neighbours])
    if blank.mean() < MOST_BLANK:
        own = own.with_blanks(blank)
        preparation = replace(preparation, marks_blanks=True)
    predictor = replace(predictor, preparation=replace(preparation, has_no_data=has_no_data))
    return (
        predictor,
        sorting_of(clustering.tree, int(k), own.groups, copies, own.links, np.arange(n)),
        own.assignment,
    )


def _require_fit_memory(
    shape: tuple[int, ...], layout: Layout, dtype: np.dtype[Any], sharpening: str | None
) -> None:
    n, size = shape[0], math.prod(shape)
    transform = 4 * layout.tubes**2 * 8
    solving = (16 * size + 6 * min(layout.rows, n) ** 2) * dtype.itemsize
    clustering = (6 * size + (8 if sharpening == "exact" else 1) * n**2) * dtype.itemsize
    require_memory(
        transform + max(solving, clustering),
        f"Clustering {n:,} images of shape {shape[1:]}",
        "Use AutoTBTLRR, which stores nothing of size n x n, or fewer or smaller images, or "
        "dtype='float32'.",
    )
