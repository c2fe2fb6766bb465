"""The schedule by which TRPCA denoises a dictionary."""

from collections.abc import Mapping
from typing import Any

from .. import _core
from .._base import Array, check_choice, check_schedule

DenoiseSchedule = str | Mapping[str, float]
_KEYS = ("mu", "rho", "mu_max", "tol", "max_iter")


def denoising_schedule(choice: DenoiseSchedule, tensor: Array) -> _core.Schedule:
    authors = _core.TrpcaOptions().schedule
    if not isinstance(choice, Mapping):
        check_choice("denoise_schedule", choice, ("auto", "authors", "quick"))
        return _core.quick_schedule(tensor) if choice == "quick" else authors
    if unknown := [key for key in choice if key not in _KEYS]:
        raise ValueError(f"denoise_schedule has {unknown}, but its keys are {list(_KEYS)}")
    values: dict[str, Any] = {key: getattr(authors, key) for key in _KEYS} | dict(choice)
    try:
        return check_schedule(**values)
    except ValueError as error:
        raise ValueError(f"in denoise_schedule, {error}") from None
