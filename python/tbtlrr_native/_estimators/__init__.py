"""The public estimators: thin fronts that validate options and record results."""

from .advice import SeparationWarning, next_step, sure_share, weakness
from .answering import typical_first, with_labels
from .answers_file import teach_sheet
from .compared import BTLRR, ESCFE, ETLRR, IRFLLRR, LLRR, TLRR, TS1LLRR
from .fitted import (
    by_outlier_score,
    by_typicality,
    fitted_scaling,
    fitted_sorting,
    landmark_vectors,
)
from .inputs import fitted_images, open_input
from .subspace import SubspaceClustering
from .tbtlrr import TBTLRR

__all__ = [
    "BTLRR", "ESCFE", "ETLRR", "IRFLLRR", "LLRR", "TBTLRR", "TLRR", "TS1LLRR", "SeparationWarning",
    "SubspaceClustering", "by_outlier_score", "by_typicality", "fitted_images", "fitted_scaling",
    "fitted_sorting", "landmark_vectors", "next_step", "open_input", "sure_share", "teach_sheet",
    "typical_first", "weakness", "with_labels",
]  # fmt: skip
