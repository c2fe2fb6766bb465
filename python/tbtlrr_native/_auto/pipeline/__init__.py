"""The stages from images to labels, and the predictor that they leave."""

from .classifier import Classifier
from .cutting import cut_views
from .labelling import label_all, learner_axes
from .landmarks import Draw, all_as_landmarks
from .outliers import PlainView
from .plane import plane_of
from .predictor import BLANK_SCORE, Assignment, Predictor, SearchedView, View, confidence_of
from .settings import Settings
from .sorting import Name, Sorting, central_ranks
from .trial import BackboneWarning, solve_best_views

__all__ = [
    "BLANK_SCORE", "Assignment", "BackboneWarning", "Classifier", "Draw", "Name", "PlainView",
    "Predictor", "SearchedView", "Settings", "Sorting", "View", "all_as_landmarks", "central_ranks",
    "confidence_of", "cut_views", "label_all", "learner_axes", "plane_of", "solve_best_views",
]  # fmt: skip
