"""The Python face of the native solver: bases, summaries and the projection."""

from .basis import learned_from, to_basis, to_transform
from .coding import from_codes, to_codes
from .dictionary import DenoiseSchedule, denoising_schedule
from .projection import Embedding, embedding_of, principal_components, unit_vectors
from .summary import History, history_of, warn_if_unconverged

__all__ = [
    "DenoiseSchedule", "Embedding", "History", "denoising_schedule", "embedding_of", "from_codes",
    "history_of", "learned_from", "principal_components", "to_basis", "to_codes", "to_transform",
    "unit_vectors", "warn_if_unconverged",
]  # fmt: skip
