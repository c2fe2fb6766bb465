"""The public estimators: thin fronts that validate options and record results."""

from .advice import SeparationWarning, next_step, sure_share, weakness
from .answering import typical_first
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
from .inputs import open_input
from .search import Trial, search_parameters
from .subspace import SubspaceClustering
from .tbtlrr import TBTLRR
from .trpca import TRPCA

__all__ = [
    "BTLRR", "ESCFE", "ETLRR", "IRFLLRR", "LLRR", "TBTLRR", "TLRR", "TRPCA", "TS1LLRR",
    "AutoTBTLRR", "SeparationWarning", "SubspaceClustering", "Trial", "by_outlier_score",
    "by_typicality", "embed_images", "fitted_scaling", "fitted_sorting", "landmark_vectors",
    "next_step", "open_input", "search_parameters", "sure_share", "typical_first", "weakness",
]  # fmt: skip
