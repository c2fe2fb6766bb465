"""Users' arrays: checking, layout, scaling, resizing, and work on them a run at a time."""

from .arrangement import arranged, as_given, channels_come_first
from .checking import as_images, checked_stack, has_colour, is_lazy
from .comparison import COMPARED_SIDE, largest_difference
from .display import as_photograph, encoded, to_picture
from .layout import TUBE_AXES, Layout
from .no_data import InputWarning, data_range, no_data_note, without_failures, without_no_data
from .noise_level import SMALLEST_DETAILED_SIDE, looks_noisy, looks_spiky
from .pictures import Frame, Pictures, Stack, digest_of, frame_of, pixels_of
from .preparation import MOST_BLANK, WORKING_SIDE, Preparation
from .resizing import fitted_within, reduce, resize, resize_picture
from .runs import LONGEST_RUN, Work, chunks, import_dask, in_blocks, map_runs, overall_range, take
from .scaling import Scaling, value_range
from .sketches import (
    are_blank,
    sketch_of_picture,
    sketches_of,
    turn_invariant,
    turned_picture,
    turned_sketches,
)

__all__ = [
    "COMPARED_SIDE", "LONGEST_RUN", "MOST_BLANK", "SMALLEST_DETAILED_SIDE", "TUBE_AXES",
    "WORKING_SIDE", "Frame", "InputWarning", "Layout", "Pictures", "Preparation", "Scaling",
    "Stack", "Work", "are_blank", "arranged", "as_given", "as_images", "as_photograph",
    "channels_come_first", "checked_stack", "chunks", "data_range", "digest_of", "encoded",
    "fitted_within", "frame_of", "has_colour", "import_dask", "in_blocks", "is_lazy",
    "largest_difference", "looks_noisy", "looks_spiky", "map_runs", "no_data_note", "overall_range",
    "pixels_of", "reduce", "resize", "resize_picture", "sketch_of_picture", "sketches_of", "take",
    "to_picture", "turn_invariant", "turned_picture", "turned_sketches", "value_range",
    "without_failures", "without_no_data",
]  # fmt: skip
