"""The stages of AutoTBTLRR, and the predictor that they leave."""

from .cutting import cut_graph
from .labelling import label_all
from .landmarks import Draw
from .predictor import BLANK_SCORE, Assignment, Predictor, View, confidence_of
from .settings import Settings
from .sorting import Name, Sorting, sorting_of
from .strength import are_subspaces, cleanest, flattest, sample_size
from .subspaces import or_subspaces
from .trial import BackboneWarning, solve_best_views
from .weighing import join_views

__all__ = [
    "BLANK_SCORE", "Assignment", "BackboneWarning", "Draw", "Name", "Predictor", "Settings",
    "Sorting", "View", "are_subspaces", "cleanest", "confidence_of", "cut_graph", "flattest",
    "join_views", "label_all", "or_subspaces", "sample_size", "solve_best_views", "sorting_of",
]  # fmt: skip
