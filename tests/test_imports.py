"""import-linter checks the order of the subpackages. This checks that none reaches into another."""

import ast
from pathlib import Path

import tbtlrr_native as tb

PACKAGE = Path(tb.__file__).parent


def test_subpackages_are_imported_through_their_init():
    assert [
        f"{path.relative_to(PACKAGE)} imports {node.module}"
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.level and "." in (node.module or "")
    ] == []
