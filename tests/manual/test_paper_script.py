import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

SCRIPT = Path(__file__).parents[2] / "benchmarks/paper.py"
FIGURES = "affinity convergence decay noise slices stability surface times"


@pytest.mark.slow
def test_every_experiment_runs_and_none_is_repeated(tmp_path):
    random, labels = np.random.default_rng(0), np.arange(24) % 3
    images = random.integers(0, 200, (3, 8, 8))[labels] + random.integers(0, 20, (24, 8, 8))
    np.savez(tmp_path / "umist.npz", images=images.astype(np.uint8), labels=labels)
    command = [sys.executable, SCRIPT, tmp_path, "--output", tmp_path / "out", "--jobs", "1"]
    command += ["--sets", "umist", "--methods", "TBTLRR", "LLRR", "--levels", "0.1"]

    assert b"finished noise" in subprocess.check_output(command)
    assert sorted(path.stem for path in tmp_path.glob("out/*.png")) == FIGURES.split()
    tables = (tmp_path / "out/tables.md").read_text(encoding="utf-8")
    assert "| TBTLRR on the grid |  | 100.0 ±0.0 (79.92) |" in tables
    assert b"finished" not in subprocess.check_output(command)
