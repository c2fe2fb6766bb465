"""ONNX Runtime, set up so that a picture's vectors depend on nothing but the picture."""

import threading
from collections.abc import Callable
from typing import Any

from .network import import_extra

_GPUS = ("CUDAExecutionProvider", "MIGraphXExecutionProvider", "ROCMExecutionProvider")
_OPENING = threading.Lock()
_SESSIONS: dict[object, Any] = {}
_MOST_SESSIONS = 3


def gpu_providers() -> list[str]:
    available = import_extra("onnxruntime").get_available_providers()
    return [provider for provider in _GPUS if provider in available]


def session_for(key: object, model: Callable[[], bytes | str]) -> Any:
    """One session for all threads. Each run keeps to the thread that calls it."""
    with _OPENING:
        if key not in _SESSIONS:
            runtime = import_extra("onnxruntime")
            runtime.disable_telemetry_events()
            options = runtime.SessionOptions()
            options.intra_op_num_threads, options.log_severity_level = 1, 3
            options.enable_mem_pattern = False  # It keeps a plan for every shape of picture.
            providers = [*gpu_providers(), "CPUExecutionProvider"]
            session = runtime.InferenceSession(model(), options, providers=providers)
            if len(_SESSIONS) == _MOST_SESSIONS:
                del _SESSIONS[next(iter(_SESSIONS))]
            _SESSIONS[key] = session
        return _SESSIONS[key]
