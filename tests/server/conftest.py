import os
import re
import subprocess
import sys
from contextlib import ExitStack
from importlib.util import find_spec

import pytest

from samples import need


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Starts `tbtlrr sort --open` on the folder `sorted`, and gives its process and address."""
    need(find_spec("uvicorn"), "uvicorn")
    monkeypatch.chdir(tmp_path)
    command = [sys.executable, "-m", "tbtlrr_native", "sort", "--into", "sorted", "--open", "-j1"]
    # A program that opens nothing, in place of a browser.
    options = {"stdout": subprocess.PIPE, "text": True, "env": os.environ | {"BROWSER": "true"}}

    def start():
        process = stack.enter_context(subprocess.Popen(command, **options))
        stack.callback(process.kill)
        return process, next(m[0] for line in process.stdout if (m := re.search(r"http\S+", line)))

    need(os.name == "posix", "way to keep a real browser from opening")
    with ExitStack() as stack:
        yield start
