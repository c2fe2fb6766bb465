"""From similarities to clusters: a front for the native search and cut, and the spectral cuts."""

from .copies import exact_copies, find_copies, first_of_each
from .cut import Clustering, Cutter, Embedded
from .dense_affinity import (
    SHARPENINGS,
    absolute_spectrum,
    choose_sharpening,
    sharpen,
    strongest_of,
    symmetrise,
)
from .plane import plane_of
from .ppca import PpcaMixtureScore
from .search import (
    Cells,
    Neighbours,
    SearchIndex,
    as_columns,
    margin_links,
    membership,
    native_graph,
)
from .spectral import kmeans_labels, spectral_embedding
from .subspaces import subspace_cut
from .tree import Tree

__all__ = [
    "SHARPENINGS", "Cells", "Clustering", "Cutter", "Embedded", "Neighbours", "PpcaMixtureScore",
    "SearchIndex", "Tree", "absolute_spectrum", "as_columns", "choose_sharpening", "exact_copies",
    "find_copies", "first_of_each", "kmeans_labels", "margin_links", "membership", "native_graph",
    "plane_of", "sharpen", "spectral_embedding", "strongest_of", "subspace_cut", "symmetrise",
]  # fmt: skip
