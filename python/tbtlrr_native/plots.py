"""Pictures of a fitted model. Each function draws on `ax`, or on a new figure, and returns it."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array, issparse
from sklearn.metrics.cluster import contingency_matrix
from sklearn.utils.validation import check_is_fitted

from ._auto.pipeline import plane_of
from ._base import Array, as_images
from ._estimators import open_input, scaling_of, taught_of
from ._io import to_picture

__all__ = ["affinity", "cluster_map", "confusion", "contact_sheet", "convergence", "outliers"]


def _axes(ax: Axes | None, title: str, size: tuple[float, float] = (5, 4.5)) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size, layout="constrained")[1]
    ax.set_title(title)
    return ax


def _sheet(model: Any, images: ArrayLike, rows: list[Array], ax: Axes) -> Axes:
    array = as_images(open_input(images, 1, False).images)
    if len(array) != len(model.labels_):
        raise ValueError(f"got {len(array)} images, but the model has {len(model.labels_)}")
    for y, indices in enumerate(rows):
        for x, index in enumerate(indices):
            picture = to_picture(array[index], scaling_of(model), 96)
            half_width, half_height = 0.47 * np.array(picture.size) / max(picture.size)
            extent = x - half_width, x + half_width, y + half_height, y - half_height
            ax.imshow(picture.convert("RGB"), extent=extent)
    ax.set(xlim=(-0.5, max(map(len, rows)) - 0.5), ylim=(len(rows) - 0.5, -0.5))
    ax.set(xticks=[], yticks=[], frame_on=False)
    return ax


def contact_sheet(
    model: Any, images: ArrayLike, cluster: int, *, count: int = 8, ax: Axes | None = None
) -> Axes:
    """The most and the least typical of the fitted `images` in one cluster."""
    check_is_fitted(model)
    members = taught_of(model).by_typicality(cluster)
    if len(members) == 0:
        raise ValueError(f"cluster is {cluster!r}, but they run from 0 to {model.labels_.max()}")
    ax = _axes(ax, f"Cluster {cluster}: {len(members)} images", (count + 1.5, 2.6))
    _sheet(model, images, [members[:count], members[::-1][:count]], ax)
    ax.set_yticks([0, 1], ["most typical", "least typical"])
    return ax


def outliers(model: Any, images: ArrayLike, *, count: int = 8, ax: Axes | None = None) -> Axes:
    """The fitted `images` with the highest outlier scores."""
    check_is_fitted(model)
    ax = _axes(ax, "Likeliest outliers", (count, 1.6))
    return _sheet(model, images, [taught_of(model).by_outlier_score()[:count]], ax)


def affinity(model: Any, *, ax: Axes | None = None) -> Axes:
    """The affinity matrix sorted by cluster, averaged down to at most 300 x 300."""
    check_is_fitted(model)
    n = len(model.labels_)
    side = min(n, 300)
    bins = np.argsort(np.argsort(model.labels_, kind="stable")) * side // n
    pooling = csr_array((1 / np.bincount(bins)[bins], (bins, np.arange(n))))
    pooled = pooling @ model.affinity_matrix_ @ pooling.T
    values = pooled.toarray() if issparse(pooled) else pooled
    top = np.quantile(values[values > 0], 0.98) if values.any() else 1
    ax = _axes(ax, "Affinity, sorted by cluster")
    ax.imshow(np.sqrt(values / top), cmap="Blues", vmin=0, vmax=1, extent=(0, n, n, 0))
    return ax


def cluster_map(model: Any, *, count: int = 1000, ax: Axes | None = None) -> Axes:
    """A t-SNE map of at most `count` of the images, with each cluster's number on it."""
    check_is_fitted(model)
    points, labels = taught_of(model).predictor.landmark_vectors()
    chosen = np.random.default_rng(0).permutation(len(labels))[:count]
    places, labels = plane_of(points[chosen], labels[chosen]), labels[chosen]
    ax = _axes(ax, "Map of the images (t-SNE)")
    colours = colormaps["tab20"]((2 * labels + labels // 10 % 2) % 20)
    ax.scatter(places[:, 0], places[:, 1], s=10, c=colours, linewidths=0)
    if labels.max() < 60:
        for cluster in np.unique(labels):
            x, y = np.median(places[labels == cluster], axis=0)
            ax.text(x, y, str(cluster), ha="center", va="center", weight="bold")
    ax.set(xticks=[], yticks=[])
    return ax


def convergence(model: Any, *, ax: Axes | None = None) -> Axes:
    """The residual of each solver run, by iteration. `AutoTBTLRR` has none to show."""
    check_is_fitted(model)
    runs = model.history_
    if "residual" in runs:
        runs = {"denoising": getattr(model, "denoising_history_", None), "solver": runs}
    ax = _axes(ax, "Convergence")
    for name, history in runs.items():
        if history and history["residual"].any():
            ax.semilogy(1 + np.arange(len(history["residual"])), history["residual"], label=name)
    ax.set(xlabel="iteration", ylabel="residual (root mean square)")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if ax.lines:
        ax.legend()
    else:
        ax.text(0.5, 0.5, "Solved without iterating", ha="center", transform=ax.transAxes)
    return ax


def confusion(truth: ArrayLike, labels: ArrayLike, *, ax: Axes | None = None) -> Axes:
    """Counts of classes against clusters, with the best matching along the diagonal."""
    counts = contingency_matrix(truth, labels)
    classes = np.unique(truth)
    clusters = np.unique(labels)
    rows, cols = (
        np.concatenate([matched, np.setdiff1d(np.arange(size), matched)])
        for matched, size in zip(linear_sum_assignment(-counts), counts.shape, strict=True)
    )
    counts = counts[rows][:, cols]
    ax = _axes(ax, "Classes against clusters")
    ax.imshow(counts, cmap="Blues", aspect="auto", vmin=0)
    ax.set(xlabel="cluster", ylabel="class", xticks=[], yticks=[])
    if max(counts.shape) <= 40:
        style: dict[str, Any] = {
            "fontsize": 9 if max(counts.shape) <= 20 else 6,
            "parse_math": False,
        }
        ax.set_xticks(range(len(cols)), [str(name) for name in clusters[cols]], **style)
        ax.set_yticks(range(len(rows)), [str(name)[:24] for name in classes[rows]], **style)
    if max(counts.shape) <= 20:
        for y, x in np.argwhere(counts):
            colour = "white" if counts[y, x] > counts.max() / 2 else "black"
            ax.text(x, y, str(counts[y, x]), ha="center", va="center", fontsize=7, color=colour)
    return ax
