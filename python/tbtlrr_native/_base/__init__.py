"""What every part needs: checks, threads, progress, and the layout and scaling of images."""

from .arrangement import arranged, as_given, channels_come_first
from .checking import as_images, checked_stack, has_colour, is_lazy
from .config import show_config
from .layout import TUBE_AXES, Layout
from .missing import check_mask, filled_from_nearest, has_nan, unmasked, unseen_notes
from .no_data import (
    InputWarning,
    blank_rows,
    data_range,
    has_flat_images,
    no_data_note,
    without_failures,
    without_no_data,
)
from .pictures import FULL_SIDE, Frame, Pictures, Provenance, Stack, digest_of, frame_of, pixels_of
from .progress import Progress
from .resources import (
    at_most_threads,
    in_threads,
    interruptible,
    memory_limit,
    require_memory,
    thread_count,
)
from .runs import (
    LONGEST_RUN,
    chunks,
    import_dask,
    in_blocks,
    map_runs,
    overall_range,
    run_length,
    take,
)
from .scaling import Scaling, value_range
from .types import PIXEL_TYPES, Array, Basis, Seed
from .validation import (
    check_choice,
    check_cluster_count,
    check_count,
    check_dtype,
    check_number,
    check_schedule,
    check_seed,
    check_weight,
    from_tensor,
    is_auto,
    real_array,
)
