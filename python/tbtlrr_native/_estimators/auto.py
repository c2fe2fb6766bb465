import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)

from .._answers import Taught, backbone_for_words, checked_classes, read_names, words_for
from .._auto.backbone import BackboneOption, Embedder, backbone_from
from .._auto.graph import Cutter
from .._auto.pipeline import BackboneWarning, Draw, Settings, cut_views, label_all, solve_best_views
from .._base import (
    TUBE_AXES,
    Array,
    Progress,
    Seed,
    at_most_threads,
    check_choice,
    check_cluster_count,
    check_count,
    check_seed,
    is_auto,
    no_data_note,
    thread_count,
)
from .._io import check_size
from .._method import history_of, recovery_note
from .advice import WordsWarning, unused_words_note, warn_if_weak, words_doubt
from .clusterer import Clusterer, adopt, count_with_room, known_names, taught_of, teach_known
from .inputs import blank_notes, open_input, record_input


@dataclass(eq=False, repr=False)
class AutoTBTLRR(
    Clusterer, ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin, BaseEstimator  # type: ignore[misc]
):  # fmt: skip
    """Image clustering by TBTLRR that needs no tuning.

    The solver runs on several views of the images: tensors of gradient histograms, pixels and
    colours, and for photographs a pretrained network's tokens.
    Each view's coefficients give a sparse neighbour graph. The graphs are added, weighted by how
    cleanly each one splits, and the sum is cut in several ways. The cuts' consensus is refined by
    the low-rank model.

    Every choice comes from the data alone, is recorded in the attribute of the same name, and can
    be overridden.

    Parameters
    ----------
    n_clusters : int or "auto"
        The number of clusters. "auto" estimates it.
    classes : list of str, optional
        The names of the classes that you want, in English. They imply backbone="best", whose
        likeness of texts and pictures then names the images until answers outweigh it. Under
        n_clusters="auto", they also set the count. If they agree poorly with the clusters, there is
        a `WordsWarning`, and the clusters stay without names.
    views : "auto", a list of names, or a dict from names to weights
        For images: "outline", "shape", "texture" and "pixels", each also with the prefix
        "smoothed " or "robust "; "colour"; DINOv2's "kinds", "objects" and "surfaces"; SigLIP's
        "subjects", "patterns" and "parts"; and your own backbone's "coarse vectors" and "vectors".
        For tables: "principal", "balanced", "whitened" and "subspaces".
        A list gives the candidates to weigh; a dict fixes the weights too.
    beta : "auto", float, or a dict from view names to floats
        The weight of the Gaussian noise. "auto" sets it from each view's singular values.
    tube_axis : {"auto", "width", "height", "channels", None}
        For the pixel views and TRPCA. "auto" takes the one of lower TTNN.
    denoise : {"auto", True, False}
        "auto" recovers aligned images that are damaged, as `AutoTRPCA` does, and gives other noisy
        ones smoothed and robust views. True always adds those views, and False does neither.
    n_neighbors : "auto" or int
        Links from each image in each view.
    max_landmarks : int
        At most this many images (but at least 30 for each cluster) are clustered directly. The
        others get their labels as in `predict`.
    backbone : "auto", "best", "dinov2", "dinov2-fast", "dinov2-fine", a path, a function, or None
        "auto" tries DINOv2 on a sample where the built-in views do poorly, and None forbids it.
        "best" adds SigLIP to DINOv2, which is a download of 813 MB and takes four times as long.
        A path names an ONNX file, or a folder with DINOv2's weights. A function takes a list of
        PIL images, and returns a row for each.
    backbone_size : int or (height, width), optional
        The size at which to run an ONNX file that leaves it open. By default it is read from the
        JSON files beside it, and is otherwise 224.
    cache : bool
        Keep the backbone's vectors on disk, in the folder that TBTLRR_CACHE names.
    n_jobs : int, optional
        Threads. None means the cores that the process may use.
    random_state : int or RandomState, optional
        One seed gives one result, on any number of threads.
    verbose : bool
        Show progress on stderr.

    Attributes
    ----------
    labels_ : (n,) array
    confidence_ : (n,) array
        From 0 to 1. For an image with a name, from answers or words, the estimated chance that the
        name is right. For any other, only how firmly it sits in its cluster: the share of its
        neighbours' votes, times how much the cuts agree. That is no accuracy, because a firm
        cluster need not be a class that you have in mind.
    outlier_score_ : (n,) array
        One minus its mean cosine to its nearest neighbours.
    affinity_matrix_ : (n, n) sparse array
    groups_ : (n,) array
        Each image's small, pure group.
    tree_ : (groups - 1, 4) array
        A SciPy linkage matrix over the groups. `labels_at` cuts it.
    cluster_names_, exemplars_ : (n_clusters_,) arrays
        Each cluster's name, or None; and the index of its most typical keeper.
    duplicate_of_ : (n,) array
        The index of each image's keeper: the best file among its near-copies, which may be itself.
    estimated_error_ : float or None
        The share of the names that is still wrong, if the answers are right. None before any.
    word_agreement_ : float or None
        From 0 to 1: how well the words of `classes` agree with the clusters' graph, beyond chance.
    image_names_ : (n,) array or None
        The images' names, if they came from files. `answer` takes these too.
    plausible_counts_ : list of int
        With n_clusters="auto", the likeliest numbers of clusters, the best first.
    separation_ : float
        From 0 to 1: the share of the graph's links that stay within clusters, beyond chance.
        Under 0.8 there is a `SeparationWarning`. A high one is no sign of accuracy.
    n_clusters_, backbone_, views_, beta_, tube_axis_, denoise_, n_neighbors_
        The choices. `views_` and `beta_` are dicts by view name.
    column_names_ : list of str or None
        A table's headings, by which the columns of new tables are matched.
    notes_ : list of str
        What was decided about the input, in words.
    history_ : dict
        For each view, "mu", "residual" and "objective", with one entry: the optimum has a closed
        form, so nothing iterates.

    References
    ----------
    The low-rank model is that of `TBTLRR`, without its sparse term. The rest is not in that paper.
    The views use Dalal and Triggs's gradient histograms (2005), Oquab et al.'s DINOv2 and Zhai et
    al.'s SigLIP. The cut uses the Louvain method (Blondel et al., 2008) and evidence accumulation
    (Fred and Jain, 2005).

    Examples
    --------
    >>> from sklearn.datasets import load_digits
    >>> from tbtlrr_native.metrics import accuracy
    >>> digits = load_digits()
    >>> model = AutoTBTLRR(10, random_state=0).fit(digits.images[:1500])
    >>> accuracy(digits.target[1500:], model.predict(digits.images[1500:])) > 0.8
    True
    """

    n_clusters: int | str = "auto"
    _: KW_ONLY
    classes: Sequence[str] | None = None
    views: str | Sequence[str] | Mapping[str, float] = "auto"
    beta: str | float | Mapping[str, float] = "auto"
    tube_axis: str | None = "auto"
    denoise: str | bool = "auto"
    n_neighbors: str | int = "auto"
    max_landmarks: int = 10_000
    backbone: BackboneOption | None = "auto"
    backbone_size: int | tuple[int, int] | None = None
    cache: bool = True
    n_jobs: int | None = None
    random_state: Seed = None
    verbose: bool = False

    def fit(
        self,
        X: Any,
        y: object = None,
        *,
        mask: ArrayLike | None = None,
        known: Iterable[Any] | None = None,
    ) -> "AutoTBTLRR":
        """Cluster the images `X`; `y` is ignored.

        `X` is a folder or file, a list of paths or PIL images, an `ImageSet`, or an array of shape
        (n, height, width), (n, height, width, channels) or (n, features). Pictures are read in
        parts, and of a Dask array only the landmarks are ever gathered. Values are missing
        where `X` is NaN or masked, or where `mask`, of the same shape, is false.

        `known` has an entry for each image: its name, or None. They count as answers, and name the
        other images too. A large cluster that is unlike all of them stays without a name. Under
        n_clusters="auto", they also set the count.
        """
        opened = open_input(X, thread_count(self.n_jobs), self.verbose, mask=mask)
        images = opened.images
        settings, names = self._settings(len(images)), known_names(known, len(images))
        classes = [] if self.classes is None else checked_classes(self.classes)
        texts = _texts_for(classes, images.shape[1:], settings) if classes else None
        wanted = min(len({*names.values(), *classes}), len(images))
        is_counted = settings.n_clusters is None and wanted > 1
        if is_counted:
            settings = replace(settings, n_clusters=wanted)
        cutter = Cutter(check_seed(self.random_state), settings.threads, settings.n_neighbors)

        with Progress(self.verbose) as progress, at_most_threads(settings.threads):
            draw = Draw(images, settings, cutter, progress)
            solved = solve_best_views(draw, settings, cutter, progress)
            progress.stage("clustering")
            cut = cut_views(solved, settings, cutter)
            clustering = cut.clustering
            labelled = label_all(images, solved.landmarks, cut.voters, clustering, cutter, progress)
            taught = Taught.before_answers(labelled)
            if texts is not None:
                words = words_for(classes, texts, taught.predictor, taught.sorting)
                taught = replace(taught, words=words)
                if words.are_trusted:
                    taught = taught.under((), clustering.n_clusters, settings.threads)

        # Nothing is stored before this point, so an interrupted fit leaves the last one whole.
        adopt(self, taught)
        self.affinity_matrix_ = labelled.affinity
        self.plausible_counts_ = clustering.plausible_counts
        self.views_, self.n_neighbors_ = cut.weights, clustering.n_neighbors
        preparation = solved.landmarks.preparation
        is_recovered = preparation.recovery is not None and preparation.recovery.finds_damage
        self.tube_axis_ = solved.choice.tube_axis
        self.denoise_ = solved.choice.denoises or is_recovered
        self.beta_ = {name: found.beta for name, found in cut.projections.items()}
        self.history_ = {name: history_of(found.summary) for name, found in cut.projections.items()}
        embedder = labelled.predictor.embedder
        self.backbone_ = None if embedder is None else embedder.backbone.name
        doubts = [no_data_note(preparation.scaling)] if preparation.has_no_data else []
        record_input(self, opened, doubts + blank_notes(images, self.outlier_score_))
        self.notes_ += recovery_note(preparation.recovery, preparation.scaling)
        if solved.missing:
            message = (
                f"going on with the built-in views, which suit photographs poorly: {solved.missing}"
            )
            warnings.warn(message, BackboneWarning, stacklevel=2)
        teach_known(self, names, count_with_room(self) if is_counted else None)
        self.notes_ += unused_words_note(taught_of(self))
        if taught.words and not taught.words.are_trusted:
            warnings.warn(words_doubt(taught.words), WordsWarning, stacklevel=2)
        elif not (names or classes):  # With them, the clusters are not what decides.
            warn_if_weak(self, self.separation_)
        return self

    @property
    def word_agreement_(self) -> float | None:
        words = taught_of(self).words
        return None if words is None else words.agreement

    def transform(self, X: Any, *, mask: ArrayLike | None = None) -> Array:
        """Unit vectors in float32, whose inner products are the images' similarities."""
        return self._apply(self._predictor.transform, X, mask)

    def fit_transform(
        self,
        X: Any,
        y: object = None,
        *,
        mask: ArrayLike | None = None,
        known: Iterable[Any] | None = None,
    ) -> Array:
        """`fit`, and then `transform` on the same images."""
        return self.fit(X, mask=mask, known=known).transform(X, mask=mask)

    @property
    def _n_features_out(self) -> int:
        return sum(view.points.shape[1] for view in self._predictor.views)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags

    def _settings(self, n_images: int) -> Settings:
        check_choice("tube_axis", self.tube_axis, ("auto", *TUBE_AXES))
        check_choice("denoise", self.denoise, ("auto", True, False))
        check_choice("cache", self.cache, (True, False))
        asked = self.backbone if self.classes is None else backbone_for_words(self.backbone)
        option = "dinov2" if is_auto(asked) else asked
        size = check_size(self.backbone_size, "backbone_size")
        embedder = None if option is None else Embedder(backbone_from(option, size), self.cache)
        count, width = self.n_clusters, self.n_neighbors
        return Settings(
            n_clusters=None if is_auto(count) else check_cluster_count(count, n_images),
            views=self.views,
            beta=self.beta,
            tube_axis=self.tube_axis,
            denoise=None if is_auto(self.denoise) else bool(self.denoise),
            n_neighbors=None if is_auto(width) else check_count("n_neighbors", width),
            max_landmarks=check_count("max_landmarks", self.max_landmarks),
            threads=thread_count(self.n_jobs),
            embedder=embedder,
            backbone_is_forced=not (option is None or is_auto(asked)),
        )


def _texts_for(classes: list[str], image_shape: tuple[int, ...], settings: Settings) -> Array:
    """They are read first, so that a name's error comes before the long work on the pictures."""
    if len(image_shape) == 1:
        raise ValueError("classes is given, but the input is a table of features, not images")
    assert settings.embedder is not None
    return read_names(settings.embedder, classes, settings.threads)
