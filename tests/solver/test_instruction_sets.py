import os
import subprocess
import sys
from pathlib import Path

import pytest

from tbtlrr_native import _core

CONFIG = _core.config()
OTHERS = sorted(set(CONFIG.supported_instruction_sets) - {CONFIG.instruction_set})
SHOW = ["-c", "import tbtlrr_native; tbtlrr_native.show_config()"]


def python(isa, *arguments):
    return subprocess.run(
        [sys.executable, *arguments],
        env=os.environ | {"TBTLRR_ISA": isa},
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
    )


@pytest.mark.slow
@pytest.mark.parametrize("isa", OTHERS)
def test_algebra_and_solver_pass_on_the_other_kernels(isa):
    assert f"instruction set: {isa}\n" in python(isa, *SHOW).stdout
    recovery = "estimators/test_auto_trpca.py::test_measures_and_removes_the_noise"
    run = python(isa, "-m", "pytest", "-qx", "test_algebra.py", "solver/test_solver.py", recovery)
    assert run.returncode == 0, run.stdout


def test_unknown_instruction_set_is_an_error():
    assert "ValueError: TBTLRR_ISA is 'mmx'" in python("mmx", *SHOW).stderr
