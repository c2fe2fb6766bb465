"""The stages from images to labels, and the predictor that they leave."""

from .cutting import cut_views
from .labelling import Labelled, label_all
from .landmarks import Draw, all_as_landmarks
from .predictor import BLANK_SCORE, Assignment, Predictor, SearchedView, View, confidence_of
from .settings import Settings
from .sorting import Name, Sorting, sorting_of
from .subspaces import fit_subspace_model, mixture_score, subspace_sample, try_subspace_clustering
from .trial import BackboneWarning, solve_best_views
from .views import tube_axis_by_ttnn

__all__ = [
    "BLANK_SCORE", "Assignment", "BackboneWarning", "Draw", "Labelled", "Name", "Predictor",
    "SearchedView", "Settings", "Sorting", "View", "all_as_landmarks", "confidence_of", "cut_views",
    "fit_subspace_model", "label_all", "mixture_score", "solve_best_views", "sorting_of",
    "subspace_sample", "try_subspace_clustering", "tube_axis_by_ttnn",
]  # fmt: skip
