"""The paper and nothing else: TRPCA, each method's parts, fusion, sharpening and the cut."""

from .basis import learned_from, to_basis, to_transform
from .dense_affinity import (
    SHARPENINGS,
    absolute_spectrum,
    choose_sharpening,
    sharpen,
    strongest_of,
    symmetrise,
)
from .dictionary import DenoiseSchedule, denoising_schedule
from .spectral import kmeans_labels, leading_eigenpairs, spectral_embedding, unit_rows
from .summary import history_of, warn_if_unconverged

__all__ = [
    "SHARPENINGS", "DenoiseSchedule", "absolute_spectrum", "choose_sharpening",
    "denoising_schedule", "history_of", "kmeans_labels", "leading_eigenpairs", "learned_from",
    "sharpen", "spectral_embedding", "strongest_of", "symmetrise", "to_basis", "to_transform",
    "unit_rows", "warn_if_unconverged",
]  # fmt: skip
