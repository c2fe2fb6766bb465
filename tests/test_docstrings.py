import doctest
import importlib

import pytest


@pytest.mark.parametrize(
    "name", ["algebra", "metrics", "_tbtlrr", "_auto", "_trpca", "_search", "noise"]
)
def test_examples_run(name):
    result = doctest.testmod(importlib.import_module(f"tbtlrr_native.{name}"))
    assert result.attempted > 0
    assert result.failed == 0
