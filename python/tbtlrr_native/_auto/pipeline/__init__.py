"""The stages from images to labels, and the predictor that they leave."""

from .after_method import label_after
from .classifier import Classifier, learner_codes
from .cutting import cut_views
from .labelling import Labelled, label_all
from .landmarks import Draw
from .plane import plane_of
from .predictor import BLANK_SCORE, Assignment, PlainView, Predictor, View
from .settings import Settings
from .sorting import Sorting
from .trial import BackboneWarning, solve_best_views
