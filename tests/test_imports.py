"""import-linter checks the order of the parts. These check their doors, and what is loaded."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import tbtlrr_native as tb

PACKAGE = Path(tb.__file__).parent
GROUPS = ("_auto", "_app")  # Their parts have doors of their own.
FIT = """
import sys, numpy as np, tbtlrr_native as tb
model = tb.{}.fit(np.random.default_rng(0).random({}))
print(*(name.partition(".")[2] for name in sys.modules if name.startswith("tbtlrr_native")))
"""


def test_a_folder_is_imported_through_its_init():
    modules = (path for path in PACKAGE.rglob("*.py") if path != PACKAGE / "__init__.py")
    assert [
        f"{path.relative_to(PACKAGE)} imports {node.module}"
        for path in modules
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.level and node.module
        if node.module.count(".") > node.module.startswith(GROUPS)
    ] == []


@pytest.mark.parametrize(
    ("model", "shape", "further"),
    [
        ("TBTLRR(2)", (30, 8, 8), ()),
        ("BTLRR(2)", (30, 8, 8), ()),
        ("TRPCA()", (30, 8, 8), ()),
        ("TBTLRR(2, beta='auto', power='auto', tube_axis='auto')", (30, 8, 8), ("_auto",)),
        ("LLRR(2, lam='auto', power='auto')", (30, 8), ("_auto",)),
    ],
)
def test_the_method_stands_alone(model, shape, further):
    loaded = subprocess.check_output([sys.executable, "-c", FIT.format(model, shape)], text=True)
    parts = {name.partition(".")[0] for name in loaded.split()}
    assert parts <= {"_core", "_base", "_method", "_estimators", "algebra", *further}
    assert set(re.findall(r"_auto\.(\w+)", loaded)) <= {"graph", "untuned"}
    assert len(loaded.split()) < 50


def test_the_core_chooses_among_parts_only_by_switches_without_a_default():
    kinds = "TransformKind|PenaltyKind|SparseNoise|DenseNoise|DictionarySource|Linkage|Solver"
    sources = list((Path(__file__).parents[1] / "cpp/src").rglob("*.?pp"))
    assert len(sources) > 50
    pattern = re.compile(rf"[=!]=\s*({kinds})::|\bdefault:")
    assert [path.name for path in sources if pattern.search(path.read_text(encoding="utf-8"))] == []
