"""From similarities to clusters: neighbours, affinities and cuts."""

from .answers import groups_to_ask, name_groups
from .copies import exact_copies, find_copies, first_of_each
from .count import first_guess, plausible_counts
from .cut import Clustering, around, choose_width, cluster
from .cutter import (
    MOST_LINKS,
    USUAL_LINKS,
    Cutter,
    GraphOfWidth,
    natural_width,
    separation,
    with_far_links,
)
from .dense_affinity import SHARPENINGS, choose_sharpening, sharpen, strongest_of, symmetrise
from .judge import Judge
from .neighbours import Lists, Neighbourhoods, joint_graph, margin_links
from .plane import plane_of
from .search import EXACT_UP_TO, Cells, membership, nearest
from .spectral import kmeans_labels, spectral_embedding
from .subspaces import subspace_cut, subspace_graph
from .tree import Tree, small_groups

__all__ = [
    "EXACT_UP_TO", "MOST_LINKS", "SHARPENINGS", "USUAL_LINKS", "Cells", "Clustering", "Cutter",
    "GraphOfWidth", "Judge", "Lists", "Neighbourhoods", "Tree", "around", "choose_sharpening",
    "choose_width", "cluster", "exact_copies", "find_copies", "first_guess", "first_of_each",
    "groups_to_ask", "joint_graph", "kmeans_labels", "margin_links", "membership", "name_groups",
    "natural_width", "nearest", "plane_of", "plausible_counts", "separation", "sharpen",
    "small_groups", "spectral_embedding", "strongest_of", "subspace_cut", "subspace_graph",
    "symmetrise", "with_far_links",
]  # fmt: skip
