import re
import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"

# From the number at the end of each line that a script prints.
CHECKS = {
    "paper_step_by_step": lambda residual, difference, acc: (
        residual < 1e-6 and difference < 1e-3 and acc > 0.7
    ),
    "denoise_with_trpca": lambda noisy, denoised, holed, filled: (
        denoised < noisy / 10 and filled < holed / 10
    ),
    "recover_damaged_images": lambda noise, share, given, fitted, new: (
        abs(noise - 0.05) < 0.01 and abs(share - 0.2) < 0.02 and min(fitted, new) > given + 15
    ),
    "new_method": lambda accuracy: accuracy > 0.8,
    "teach_with_answers": lambda first, second, third, new: min(first, second, third, new) > 0.85,
    "sklearn_pipeline": lambda kmeans, ours: ours > max(kmeans, 0.8),
}


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_example_shows_what_it_says(script, capsys):
    runpy.run_path(str(script))
    printed = capsys.readouterr().out
    numbers = re.findall(r" (\d[\d.e+-]*)$", printed, re.MULTILINE)
    assert CHECKS[script.stem](*map(float, numbers)), printed
