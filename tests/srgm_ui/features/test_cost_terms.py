"""Tests that a cost term is declared once, in srgm_core/cost.py."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import srgm_core
from srgm_core.cost import TERMS
from srgm_ui import find_static_file

CORE_DIRECTORY = Path(srgm_core.__file__).parent
NEW_TERM = 'CostTerm("support", "per_call", "in_field", "Cost of a support call", "Support"),'


def insert_after(source, anchor, addition):
    assert source.count(anchor) == 1
    return source.replace(anchor, anchor + addition)


def test_term_added_to_core_alone_reaches_every_feature(tmp_path):
    """Run `added_cost_term_checks` on a copy of the core that declares one more term."""
    cost_module = shutil.copytree(CORE_DIRECTORY, tmp_path / "srgm_core") / "cost.py"
    source = insert_after(cost_module.read_text("utf-8"), "TERMS = (", NEW_TERM)
    source = insert_after(source, "    pace: float = 1.0\n", "    per_call: float = 0.0\n")
    cost_module.write_text(source, "utf-8")
    process = subprocess.run(
        [sys.executable, "-m", "tests.srgm_ui.features.added_cost_term_checks"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(CORE_DIRECTORY.parent)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert process.returncode == 0, process.stderr


def test_browser_script_computes_the_quantity_of_every_term():
    script = find_static_file("cost-sums.js").read_text("utf-8")
    quantities_literal = re.search(r"const quantities = \{(.*?)\};", script, re.DOTALL)[1]
    script_quantities = set(re.findall(r"^\s*(\w+)[:,]", quantities_literal, re.MULTILINE))
    assert script_quantities == {term.quantity for term in TERMS}
