"""What every subpackage needs: types, validation, threads and memory, progress, atomic writes."""

from .atomic import Staged
from .config import show_config
from .progress import Progress
from .resources import at_most_threads, interruptible, memory_limit, require_memory, thread_count
from .temporary import temporary_path
from .threads import in_threads
from .types import Array, Basis, Seed
from .validation import (
    check_choice,
    check_cluster_count,
    check_count,
    check_dtype,
    check_number,
    check_schedule,
    check_weight,
    from_tensor,
    is_auto,
    real_array,
    refuse_masked,
)

__all__ = [
    "Array", "Basis", "Progress", "Seed", "Staged", "at_most_threads", "check_choice",
    "check_cluster_count", "check_count", "check_dtype", "check_number", "check_schedule",
    "check_weight", "from_tensor", "in_threads", "interruptible", "is_auto", "memory_limit",
    "real_array", "refuse_masked", "require_memory", "show_config", "temporary_path",
    "thread_count",
]  # fmt: skip
