from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cache, partial
from typing import Any

from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from sklearn.base import BaseEstimator, ClusterMixin, TransformerMixin
from sklearn.utils.validation import check_random_state

from ._cluster_count import estimate_cluster_count
from ._cut import Cutter, natural_width
from ._graph import joint_graph
from ._images import TUBE_AXES, as_images, check_input
from ._landmarks import Landmarks
from ._noise_level import looks_noisy, looks_spiky
from ._predictor import PredictMixin, Predictor, View
from ._progress import Progress
from ._resources import at_most_threads, thread_count
from ._selection import choose_tube_axis, merits, robust_copy, solve_views, weigh
from ._types import Array, Seed
from ._validation import check_choice, check_cluster_count, check_count, check_weight
from ._views import DENOISED_VIEWS, IMAGE_VIEWS, TABLE_VIEWS, Recipe


@dataclass(eq=False, repr=False)
class AutoTBTLRR(PredictMixin, ClusterMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Image clustering by TBTLRR that needs no tuning.

    The solver runs on several views of the images: tensors of gradient histograms, and of pixels.
    Each view's coefficients give a sparse neighbour graph. The graphs are added, weighted by how
    cleanly each one splits, and the sum is cut by modularity.

    Every choice comes from the data alone, is recorded in the attribute of the same name, and can
    be overridden.

    Parameters
    ----------
    n_clusters : int or "auto"
    views : "auto", a list of names, or a dict from names to weights
        For images: "outline", "shape", "texture" and "pixels", each also with the prefix
        "smoothed " or "robust ". For tables: "principal", "balanced" and "whitened".
        A list gives the candidates to weigh; a dict fixes the weights too.
    beta : "auto", float, or a dict from view names to floats
        The weight of the Gaussian noise. "auto" sets it from each view's singular values.
    tube_axis : {"auto", "width", "height", "channels", None}
        For the pixel views and TRPCA. "auto" takes the one of lower TTNN.
    denoise : {"auto", True, False}
        Whether smoothed and robust views join the candidates. "auto" measures the noise.
    n_neighbors : "auto" or int
        Links from each image in each view.
    max_landmarks : int
        At most this many images (but at least 30 for each cluster) are clustered directly. The
        others get their labels as in `predict`.
    n_jobs : int, optional
        Threads. None means the cores that the process may use.
    random_state : int or RandomState, optional
    verbose : bool
        Show progress on stderr.

    Attributes
    ----------
    labels_ : (n,) array
    confidence_ : (n,) array
        From 0 to 1: the share of an image's neighbours' votes that go to its cluster.
    outlier_score_ : (n,) array
        One minus its mean cosine to those neighbours.
    affinity_matrix_ : (n, n) sparse array
    n_clusters_, views_, beta_, tube_axis_, denoise_, n_neighbors_
        The choices. `views_` and `beta_` are dicts by view name.
    history_ : dict
        For each view, the solver's "mu", "residual" and "objective" in each iteration.

    Examples
    --------
    >>> from sklearn.datasets import load_digits
    >>> from tbtlrr_native.metrics import accuracy
    >>> digits = load_digits()
    >>> model = AutoTBTLRR(10, random_state=0).fit(digits.images[:1500])
    >>> accuracy(digits.target[1500:], model.predict(digits.images[1500:])) > 0.8
    True
    """

    n_clusters: int | str
    _: KW_ONLY
    views: str | Sequence[str] | Mapping[str, float] = "auto"
    beta: str | float | Mapping[str, float] = "auto"
    tube_axis: str | None = "auto"
    denoise: str | bool = "auto"
    n_neighbors: str | int = "auto"
    max_landmarks: int = 10_000
    n_jobs: int | None = None
    random_state: Seed = None
    verbose: bool = False

    def fit(self, X: ArrayLike, y: object = None) -> "AutoTBTLRR":
        """Cluster the images `X`; `y` is ignored.

        `X` has shape (n, height, width), (n, height, width, channels) or (n, features). It may
        be a Dask array, of which only the landmarks are ever gathered.
        """
        images = as_images(X, lazy=True)
        wanted = None
        if not _is_auto(self.n_clusters):
            wanted = check_cluster_count(self.n_clusters, len(images))
        if not _is_auto(self.n_neighbors):
            check_count("n_neighbors", self.n_neighbors)
        check_choice("tube_axis", self.tube_axis, ("auto", *TUBE_AXES))
        check_choice("denoise", self.denoise, ("auto", True, False))
        limit = max(check_count("max_landmarks", self.max_landmarks), 30 * (wanted or 1))
        threads, random = thread_count(self.n_jobs), check_random_state(self.random_state)
        cutter = Cutter(int(random.randint(2**31)), threads)

        with Progress(self.verbose) as progress, at_most_threads(threads):
            landmarks = Landmarks.draw(images, limit, wanted or 1, random)
            fitted, graph = self._cluster(landmarks, wanted, cutter, progress)
            progress.stage("labelling", len(images))
            assignment, affinity = landmarks.extend(
                images, fitted["_predictor"], fitted.pop("assignment"), graph, threads, progress
            )

        # Nothing is stored before this point, so an interrupted fit leaves the last one whole.
        check_input(self, X, fitting=True, lazy=True)
        self.__dict__.update(fitted)
        self.labels_, self.confidence_, self.outlier_score_ = assignment
        self.affinity_matrix_ = affinity
        return self

    def transform(self, X: ArrayLike) -> Array:
        """Unit vectors in float32, whose inner products are the images' similarities."""
        images, threads = self._checked(X), thread_count(self.n_jobs)
        with at_most_threads(threads):
            return self._predictor.transform(images, threads)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

    def _cluster(
        self, landmarks: Landmarks, wanted: int | None, cutter: Cutter, progress: Progress
    ) -> tuple[dict[str, Any], csr_array]:
        prepared, threads = landmarks.prepared, cutter.threads
        recipes, tube_axis, denoise = self._recipes(prepared, threads)
        betas = self._betas(recipes)
        sources = {False: prepared}
        if any(recipe.robust for recipe in recipes.values()):
            sources[True] = robust_copy(prepared, tube_axis, threads, progress)
        # Landmarks are in random order, so the first ones are a fair sample.
        sample_size = max(3000, 20 * (wanted or 1))
        sample = {robust: source[:sample_size] for robust, source in sources.items()}
        candidates = solve_views(recipes, betas, sample, threads, progress)

        progress.stage("building the graph")
        n_clusters = wanted or estimate_cluster_count(candidates, cutter)
        merit = merits(candidates, n_clusters, cutter)
        weights = self._fixed_weights() or weigh(merit)
        # TRPCA does not extend to new images, so the other views do the predicting.
        plain = {name: value for name, value in merit.items() if not recipes[name].robust}
        voting = weights if weights.keys() <= plain.keys() else weigh(plain)
        views = {
            name: candidates[name].neighbourhoods_of(sources[recipes[name].robust], threads)
            for name in weights | voting
        }
        graph_of = cache(partial(joint_graph, [views[n] for n in weights], list(weights.values())))

        progress.stage("clustering")
        if isinstance(self.n_neighbors, str):
            width = cutter.choose_width(graph_of, len(prepared), n_clusters)
        else:
            width = int(self.n_neighbors)
        predictor = Predictor(
            landmarks.preparation,
            tuple(
                View(recipes[n].features, candidates[n].embedding, weight, views[n].points)
                for n, weight in voting.items()
            ),
            cutter.cut(graph_of, width, n_clusters),
            natural_width(len(prepared), n_clusters),
        )
        fitted = {
            "_predictor": predictor,
            "assignment": predictor.own_assignment([views[name] for name in voting]),
            "n_clusters_": n_clusters,
            "views_": weights,
            "beta_": {name: candidates[name].solved.beta for name in weights},
            "history_": {name: candidates[name].solved.history for name in weights},
            "tube_axis_": tube_axis,
            "denoise_": denoise,
            "n_neighbors_": width,
        }
        return fitted, graph_of(width)

    def _recipes(self, prepared: Array, threads: int) -> tuple[dict[str, Recipe], str | None, bool]:
        """The candidate views, the tube axis, and whether any of the views denoises."""
        if prepared.ndim == 2:
            if not _is_auto(self.denoise) and self.denoise:
                raise ValueError("denoise is True, but only images can be denoised, not tables")
            return {name: TABLE_VIEWS[name] for name in self._names(TABLE_VIEWS)}, None, False

        known = IMAGE_VIEWS | DENOISED_VIEWS
        names = list(IMAGE_VIEWS) if _is_auto(self.views) else self._names(known)
        sample, denoise = prepared[:300], self.denoise
        if _is_auto(denoise):
            denoise = _is_auto(self.views) and looks_noisy(sample)
        if denoise:
            spiky = not _is_auto(self.denoise) or looks_spiky(sample)
            prefixes = ("smoothed", "robust") if spiky else ("smoothed",)
            names += [f"{p} {name}" for p in prefixes for name in names if name in IMAGE_VIEWS]
        if all(known[name].robust for name in names):
            names.append(names[0].replace("robust", "smoothed"))  # To predict with.
        axis = choose_tube_axis(prepared, threads) if _is_auto(self.tube_axis) else self.tube_axis
        recipes = {
            name: replace(known[name], features=replace(known[name].features, tube_axis=axis))
            for name in names
        }
        return recipes, axis, not recipes.keys() <= IMAGE_VIEWS.keys()

    def _names(self, known: Mapping[str, Recipe]) -> list[str]:
        if _is_auto(self.views):
            return list(known)
        names = list(self.views) if isinstance(self.views, list | tuple | Mapping) else []
        if not names or not all(isinstance(name, str) and name in known for name in names):
            raise ValueError(
                f"views is {self.views!r}, but for this input it must be 'auto' or a list of "
                f"some of {list(known)}"
            )
        return names

    def _fixed_weights(self) -> dict[str, float]:
        if not isinstance(self.views, Mapping):
            return {}
        given = {name: check_weight(f"views[{name!r}]", w) for name, w in self.views.items()}
        return {name: weight / sum(given.values()) for name, weight in given.items()}

    def _betas(self, recipes: Mapping[str, Recipe]) -> dict[str, float]:
        if _is_auto(self.beta):
            return {}
        if not isinstance(self.beta, Mapping):
            return dict.fromkeys(recipes, check_weight("beta", self.beta))
        if unknown := [name for name in self.beta if name not in recipes]:
            raise ValueError(f"beta is given for {unknown}, but the views are {list(recipes)}")
        return {name: check_weight(f"beta[{name!r}]", value) for name, value in self.beta.items()}


def _is_auto(option: object) -> bool:
    return isinstance(option, str) and option == "auto"
