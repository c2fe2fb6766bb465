"""Peak memory as the system sees it. tracemalloc would miss what the native core allocates."""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits


def fit_in_new_process(model, data):
    """The fitted model, and how many bytes the fit added to its process's peak."""
    if sys.platform != "linux":
        pytest.skip("the peak is read from /proc")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measured_fit, model, data).result()


def _measured_fit(model, data):
    before = _peak_bytes()
    with threadpool_limits(2):  # Each thread has buffers, so the peak would vary with the machine.
        return model.fit(data), _peak_bytes() - before


def _peak_bytes():
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
