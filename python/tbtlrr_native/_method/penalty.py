"""The penalty on Z and L: a built-in one by its name, or an object of the user's."""

from typing import Protocol

from numpy.typing import ArrayLike

from .. import _core
from .._base import Array


class OwnPenalty(Protocol):
    def value(self, singular_values: Array, /) -> float: ...

    def prox(self, singular_values: Array, step: float, /) -> ArrayLike: ...


Penalty = str | OwnPenalty


def set_penalty(model: _core.Options, penalty: Penalty) -> None:
    names = _core.PenaltyKind.__members__
    if isinstance(penalty, str) and penalty in names:
        model.penalty.kind = names[penalty]
    elif isinstance(penalty, type):
        raise ValueError(f"penalty is a class, but it must be an object: {penalty.__name__}()")
    elif all(callable(getattr(penalty, method, None)) for method in ("value", "prox")):
        model.use_penalty(_core.PythonPenalty(penalty))
    else:
        raise ValueError(
            f"penalty is {penalty!r}, but it must be one of {', '.join(map(repr, names))}, or an "
            "object with the methods value(singular_values) and prox(singular_values, step)"
        )
