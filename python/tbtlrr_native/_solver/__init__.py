"""The Python face of the native solver: bases, summaries and the projection."""

from .basis import learned_from, to_basis, to_transform
from .coding import from_codes, to_codes
from .dictionary import DenoiseSchedule, denoised, denoising_schedule
from .links import strongest_links
from .projection import Embedding, embedding_of, fit_projection, unit_vectors
from .spectrum import Spectrum
from .summary import History, history_of, warn_if_unconverged

__all__ = [
    "DenoiseSchedule", "Embedding", "History", "Spectrum", "denoised", "denoising_schedule",
    "embedding_of", "fit_projection", "from_codes", "history_of", "learned_from", "strongest_links",
    "to_basis", "to_codes", "to_transform", "unit_vectors", "warn_if_unconverged",
]  # fmt: skip
