"""From the model's closed form to clusters: a front for the native search and cut."""

from .cut import Clustering, Cutter, Embedded, clustering_of
from .projection import Embedding, embedding_of, from_codes, to_codes, unit_vectors
from .search import (
    Cells,
    Neighbours,
    SearchIndex,
    as_columns,
    margin_links,
    membership,
    native_graph,
)
from .subspaces import fit_subspace_model, mixture_score, subspace_sample, try_subspace_clustering
from .tree import Tree
from .votes import central_ranks, confidence_of
