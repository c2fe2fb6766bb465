"""Users' arrays: checking, layout, scaling, resizing, and work on them a run at a time."""

from .checking import as_images, check_input
from .display import encoded, to_picture
from .layout import TUBE_AXES, Layout
from .noise_level import looks_noisy, looks_spiky
from .preparation import WORKING_SIDE, Preparation
from .resizing import fitted_within, reduce, resize, resize_picture, smooth
from .runs import chunks, import_dask, in_blocks, map_runs, overall_range, run_length, take
from .scaling import Scaling, value_range

__all__ = [
    "TUBE_AXES", "WORKING_SIDE", "Layout", "Preparation", "Scaling", "as_images", "check_input",
    "chunks", "encoded", "fitted_within", "import_dask", "in_blocks", "looks_noisy", "looks_spiky",
    "map_runs", "overall_range", "reduce", "resize", "resize_picture", "run_length", "smooth",
    "take", "to_picture", "value_range",
]  # fmt: skip
