"""The public estimators: thin fronts that validate options and record results."""

from .advice import SeparationWarning, next_step, sure_share, weakness
from .answering import typical_first, with_labels
from .auto import AutoTBTLRR
from .compared import BTLRR, ESCFE, ETLRR, IRFLLRR, LLRR, TLRR, TS1LLRR
from .embedding import embed_images
from .fitted import (
    by_outlier_score,
    by_typicality,
    fitted_scaling,
    fitted_sorting,
    landmark_vectors,
)
from .inputs import fitted_images, open_input
from .search import Trial, search_parameters
from .sheet_answers import apply_answers, teach_sheet
from .subspace import SubspaceClustering
from .tbtlrr import TBTLRR
from .trpca import TRPCA

__all__ = [
    "BTLRR", "ESCFE", "ETLRR", "IRFLLRR", "LLRR", "TBTLRR", "TLRR", "TRPCA", "TS1LLRR",
    "AutoTBTLRR", "SeparationWarning", "SubspaceClustering", "Trial", "apply_answers",
    "by_outlier_score", "by_typicality", "embed_images", "fitted_images", "fitted_scaling",
    "fitted_sorting", "landmark_vectors", "next_step", "open_input", "search_parameters",
    "sure_share", "teach_sheet", "typical_first", "weakness", "with_labels",
]  # fmt: skip
