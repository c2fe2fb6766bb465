from typing import Any

from .. import _core
from .resources import thread_count

_BUILD = ("version", "compiler", "eigen", "instruction_set", "supported_instruction_sets", "openmp")


def show_config() -> dict[str, Any]:
    """Print how the library was built and which kernels run here, and return the same as a dict.

    Set the environment variable ``TBTLRR_ISA`` to ``baseline``, ``avx2`` or ``avx512`` before
    the first use to force one.
    """
    native = _core.config()
    config = {name: getattr(native, name) for name in _BUILD}
    scalar = "scalar, which is several times slower: build with GCC, MinGW or clang"
    config["kernels"] = f"{8 * native.vector_bytes}-bit vectors" if native.vector_bytes else scalar
    config["default_threads"] = thread_count(None)
    for name, value in config.items():
        text = ", ".join(value) if isinstance(value, list) else value
        print(f"{name.replace('_', ' ')}: {text}")
    return config
