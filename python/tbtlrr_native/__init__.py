"""Image clustering by tensor low-rank representation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import algebra, metrics, noise, plots
    from ._app.comparison import Comparison, compare
    from ._app.export import export_folders
    from ._app.report import write_report
    from ._auto.pipeline import BackboneWarning
    from ._base import InputWarning, show_config
    from ._estimators.advice import SeparationWarning, WordsWarning
    from ._estimators.affinity import cluster_affinity
    from ._estimators.answers_file import apply_answers
    from ._estimators.auto import AutoTBTLRR
    from ._estimators.auto_trpca import AutoTRPCA
    from ._estimators.compared import *  # noqa: F403
    from ._estimators.embedding import embed_images
    from ._estimators.search import Trial, search_parameters
    from ._estimators.solve import Solution, solve
    from ._estimators.tbtlrr import TBTLRR
    from ._estimators.trpca import TRPCA
    from ._io import ImageSet, load_images
    from ._store import export_model, load_model, save_model

    __version__: str

# The one list of the clustering methods. The command line, the model file and the manual read it.
__all__ = ["BTLRR", "ESCFE", "ETLRR", "IRFLLRR", "LLRR", "TBTLRR", "TLRR", "TS1LLRR"]  # noqa: F405
_METHODS = tuple(__all__)
__all__ += [
    "TRPCA",
    "AutoTBTLRR",
    "AutoTRPCA",
    "BackboneWarning",
    "Comparison",
    "ImageSet",
    "InputWarning",
    "SeparationWarning",
    "Solution",
    "Trial",
    "WordsWarning",
    "algebra",
    "apply_answers",
    "cluster_affinity",
    "compare",
    "embed_images",
    "export_folders",
    "export_model",
    "load_images",
    "load_model",
    "metrics",
    "noise",
    "plots",
    "save_model",
    "search_parameters",
    "show_config",
    "solve",
    "write_report",
]  # fmt: skip

# Names load on first use, so that a program pays only for the parts that it calls.
_HOMES = dict.fromkeys(_METHODS, "_estimators.compared") | {
    "TBTLRR": "_estimators.tbtlrr",
    "TRPCA": "_estimators.trpca",
    "AutoTBTLRR": "_estimators.auto",
    "AutoTRPCA": "_estimators.auto_trpca",
    "BackboneWarning": "_auto.pipeline",
    "Comparison": "_app.comparison",
    "ImageSet": "_io",
    "InputWarning": "_base",
    "SeparationWarning": "_estimators.advice",
    "Solution": "_estimators.solve",
    "Trial": "_estimators.search",
    "WordsWarning": "_estimators.advice",
    "apply_answers": "_estimators.answers_file",
    "cluster_affinity": "_estimators.affinity",
    "compare": "_app.comparison",
    "embed_images": "_estimators.embedding",
    "export_folders": "_app.export",
    "export_model": "_store",
    "load_images": "_io",
    "load_model": "_store",
    "save_model": "_store",
    "search_parameters": "_estimators.search",
    "show_config": "_base",
    "solve": "_estimators.solve",
    "write_report": "_app.report",
}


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
