"""From similarities to clusters: neighbours, affinities and cuts."""

from .answers import groups_to_ask, name_groups
from .copies import exact_copies, find_copies, first_of_each
from .count import first_guess, plausible_counts
from .cut import Clustering, around, choose_width, cluster
from .cutter import USUAL_LINKS, Cutter, GraphOfWidth, natural_width, separation
from .dense_affinity import SHARPENINGS, choose_sharpening, sharpen, strongest_of, symmetrise
from .neighbours import Neighbourhoods, joint_graph, margin_links, membership, nearest
from .plane import plane_of
from .spectral import kmeans_labels, spectral_embedding
from .tree import Tree, small_groups

__all__ = [
    "SHARPENINGS", "USUAL_LINKS", "Clustering", "Cutter", "GraphOfWidth", "Neighbourhoods", "Tree",
    "around", "choose_sharpening", "choose_width", "cluster", "exact_copies", "find_copies",
    "first_guess", "first_of_each", "groups_to_ask", "joint_graph", "kmeans_labels", "margin_links",
    "membership", "name_groups", "natural_width", "nearest", "plane_of", "plausible_counts",
    "separation", "sharpen", "small_groups", "spectral_embedding", "strongest_of", "symmetrise",
]  # fmt: skip
