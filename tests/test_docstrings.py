import doctest
import importlib

import pytest


@pytest.mark.parametrize(
    "name",
    [
        "algebra",
        "metrics",
        "noise",
        *(f"_estimators.{name}" for name in ("tbtlrr", "auto", "trpca", "search")),
    ],
)
def test_examples_run(name):
    result = doctest.testmod(importlib.import_module(f"tbtlrr_native.{name}"))
    assert result.attempted > 0
    assert result.failed == 0
