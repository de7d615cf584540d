"""Shared test code lives in tests/support, which the benchmarks may import too."""

import ast

from tests.support.paths import ROOT


def iter_imported_names(path):
    """Yield the dotted name of everything that the module at `path` imports."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_tests_import_neither_benchmarks_nor_other_test_modules():
    forbidden_imports = [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in (ROOT / "tests").rglob("*.py")
        for name in iter_imported_names(path)
        if name.startswith(("benchmarks", "tests.")) and not name.startswith("tests.support")
    ]
    assert forbidden_imports == []
