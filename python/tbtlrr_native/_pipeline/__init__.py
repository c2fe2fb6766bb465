"""The stages of AutoTBTLRR, and the predictor that they leave."""

from .cutting import cut_graph
from .labelling import label_all
from .landmarks import Draw
from .predictor import Assignment, Predictor, View
from .settings import Settings
from .trial import BackboneWarning, solve_best_views
from .weighing import join_views

__all__ = [
    "Assignment", "BackboneWarning", "Draw", "Predictor", "Settings", "View", "cut_graph",
    "join_views", "label_all", "solve_best_views",
]  # fmt: skip
