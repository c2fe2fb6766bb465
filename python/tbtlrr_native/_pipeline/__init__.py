"""The stages from images to labels, and the predictor that they leave."""

from .classifier import Classifier
from .cutting import cut_views
from .labelling import Labelled, label_all, learner_axes
from .landmarks import Draw, all_as_landmarks
from .outliers import PlainView
from .predictor import BLANK_SCORE, Assignment, Predictor, SearchedView, View, confidence_of
from .questions import SURE, choose_questions
from .settings import Settings
from .sorting import Name, Sorting, central_ranks
from .subspaces import fit_subspace_model, mixture_score, subspace_sample, try_subspace_clustering
from .teaching import teach, teaching_images
from .trial import BackboneWarning, solve_best_views

__all__ = [
    "BLANK_SCORE", "SURE", "Assignment", "BackboneWarning", "Classifier", "Draw", "Labelled",
    "Name", "PlainView", "Predictor", "SearchedView", "Settings", "Sorting", "View",
    "all_as_landmarks", "central_ranks", "choose_questions", "confidence_of", "cut_views",
    "fit_subspace_model", "label_all", "learner_axes", "mixture_score", "solve_best_views",
    "subspace_sample", "teach", "teaching_images", "try_subspace_clustering",
]  # fmt: skip
