"""From the model's closed form to clusters: a front for the native search and cut."""

from .coding import from_codes, to_codes
from .cut import Clustering, Cutter, Embedded
from .projection import Embedding, embedding_of, unit_vectors
from .search import (
    Cells,
    Neighbours,
    SearchIndex,
    as_columns,
    margin_links,
    membership,
    native_graph,
)
from .subspace_model import (
    fit_subspace_model,
    mixture_score,
    subspace_sample,
    try_subspace_clustering,
)
from .tree import Tree

__all__ = [
    "Cells", "Clustering", "Cutter", "Embedded", "Embedding", "Neighbours", "SearchIndex", "Tree",
    "as_columns", "embedding_of", "fit_subspace_model", "from_codes", "margin_links", "membership",
    "mixture_score", "native_graph", "subspace_sample", "to_codes", "try_subspace_clustering",
    "unit_vectors",
]  # fmt: skip
