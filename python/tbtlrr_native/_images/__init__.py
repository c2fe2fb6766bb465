"""Users' arrays: checking, layout, scaling, resizing, and work on them a run at a time."""

from .checking import as_images, checked_stack, has_colour
from .display import as_photograph, encoded, to_picture
from .layout import TUBE_AXES, Layout
from .noise_level import looks_noisy, looks_spiky
from .pictures import Frame, Pictures, Stack, frame_of, pixels_of
from .preparation import WORKING_SIDE, Preparation
from .resizing import fitted_within, reduce, resize, resize_picture, smooth
from .runs import LONGEST_RUN, Work, chunks, import_dask, in_blocks, map_runs, overall_range, take
from .scaling import Scaling, value_range
from .sketches import sketch_of_picture, sketches_of

__all__ = [
    "LONGEST_RUN", "TUBE_AXES", "WORKING_SIDE", "Frame", "Layout", "Pictures", "Preparation",
    "Scaling", "Stack", "Work", "as_images", "as_photograph", "checked_stack", "chunks", "encoded",
    "fitted_within", "frame_of", "has_colour", "import_dask", "in_blocks", "looks_noisy",
    "looks_spiky", "map_runs", "overall_range", "pixels_of", "reduce", "resize", "resize_picture",
    "sketch_of_picture", "sketches_of", "smooth", "take", "to_picture", "value_range",
]  # fmt: skip
