"""Image clustering by tensor low-rank representation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import algebra, metrics, noise
    from ._auto import AutoTBTLRR
    from ._config import show_config
    from ._tbtlrr import TBTLRR

    __version__: str

__all__ = ["TBTLRR", "AutoTBTLRR", "algebra", "metrics", "noise", "show_config"]

# Names load on first use, so that the command line answers --help without importing SciPy.
_HOMES = {"AutoTBTLRR": "_auto", "TBTLRR": "_tbtlrr", "show_config": "_config"}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("tbtlrr-native")
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name in __all__:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
