"""The stages of AutoTBTLRR, and the predictor that they leave."""

from .cutting import cut_graph
from .labelling import label_all
from .landmarks import draw_landmarks
from .predictor import Assignment, Predictor, View
from .settings import Settings
from .solving import solve_views
from .views import choose_views
from .weighing import join_views

__all__ = [
    "Assignment", "Predictor", "Settings", "View", "choose_views", "cut_graph", "draw_landmarks",
    "join_views", "label_all", "solve_views",
]  # fmt: skip
