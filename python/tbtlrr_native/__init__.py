"""Image clustering by tensor low-rank representation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import algebra, metrics, noise, plots
    from ._estimators import (
        BTLRR,
        ESCFE,
        ETLRR,
        IRFLLRR,
        LLRR,
        TBTLRR,
        TLRR,
        TRPCA,
        TS1LLRR,
        AutoTBTLRR,
        SeparationWarning,
        Trial,
        apply_answers,
        embed_images,
        search_parameters,
    )  # fmt: skip
    from ._export import export_folders
    from ._files import ImageSet, load_images
    from ._images import InputWarning
    from ._pipeline import BackboneWarning
    from ._report import write_report
    from ._store import load_model, save_model
    from ._support import show_config

    __version__: str

__all__ = [
    "BTLRR", "ESCFE", "ETLRR", "IRFLLRR", "LLRR", "TBTLRR", "TLRR", "TRPCA", "TS1LLRR",
    "AutoTBTLRR", "BackboneWarning", "ImageSet", "InputWarning", "SeparationWarning", "Trial",
    "algebra", "apply_answers", "embed_images", "export_folders", "load_images", "load_model",
    "metrics", "noise", "plots", "save_model", "search_parameters", "show_config", "write_report",
]  # fmt: skip

# Names load on first use, so that the command line answers --help without importing SciPy.
_NAMES_BY_MODULE = {
    "_estimators": [
        "BTLRR", "ESCFE", "ETLRR", "IRFLLRR", "LLRR", "TBTLRR", "TLRR", "TRPCA", "TS1LLRR",
        "AutoTBTLRR", "SeparationWarning", "Trial", "apply_answers", "embed_images",
        "search_parameters",
    ],
    "_export": ["export_folders"],
    "_files": ["ImageSet", "load_images"],
    "_images": ["InputWarning"],
    "_pipeline": ["BackboneWarning"],
    "_report": ["write_report"],
    "_store": ["load_model", "save_model"],
    "_support": ["show_config"],
}  # fmt: skip
_HOMES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}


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
