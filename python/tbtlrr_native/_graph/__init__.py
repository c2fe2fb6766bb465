"""From similarities to clusters: neighbours, affinities and cuts."""

from .count import estimate_cluster_count, first_guess
from .cut import Cutter, GraphOfWidth, natural_width, separation
from .dense_affinity import SHARPENINGS, choose_sharpening, sharpen, symmetrise
from .neighbours import Neighbourhoods, joint_graph, margin_links, nearest
from .spectral import kmeans_labels, spectral_embedding

__all__ = [
    "SHARPENINGS", "Cutter", "GraphOfWidth", "Neighbourhoods", "choose_sharpening",
    "estimate_cluster_count", "first_guess", "joint_graph", "kmeans_labels", "margin_links",
    "natural_width", "nearest", "separation", "sharpen", "spectral_embedding", "symmetrise",
]  # fmt: skip
