"""The names that the user docs show, and what importing the library loads."""

import re
import subprocess
import sys

import srgm
import srgm_core
from srgm_core.forecasting.candidates import Tuning
from tests.support.paths import ROOT


def run_python(code):
    return subprocess.run([sys.executable, "-W", "error", "-c", code], cwd=ROOT).returncode


def test_library_exports_every_documented_name():
    manual = "".join(path.read_text("utf-8") for path in (ROOT / "docs").glob("*.md"))
    documented = set(re.findall(r"(?<![\w.])srgm\.(\w+)\(", manual))
    assert len(documented) > 20
    assert documented | set(srgm_core.__all__) <= set(srgm.__all__)
    assert all(callable(getattr(srgm, name)) for name in srgm.__all__)
    data = srgm.FailureCounts(ends=[1, 2, 3], counts=[4, 2, 1])
    assert srgm.forecast(data, tuning=Tuning(drift=0.1)).mean(4) > data.total


def test_importing_library_loads_neither_numpy_nor_pandas():
    code = "import sys, srgm; assert not {'numpy', 'pandas'} & sys.modules.keys()"
    assert run_python(code) == 0


def test_core_runs_with_only_numpy_and_scipy():
    code = """
import importlib.metadata, pkgutil, sys
others = {*importlib.metadata.packages_distributions(), "srgm", "srgm_ui"}
others -= {"numpy", "scipy", "srgm_core", *sys.modules}
sys.modules.update(dict.fromkeys(others))
import srgm_core as core
for module in pkgutil.walk_packages(core.__path__, "srgm_core."):
    __import__(module.name)
data = core.FailureTimes([9, 21, 32, 36, 43, 60, 95, 150, 260], end=400)
assert core.compare(data)[0].status != "failed" and core.laplace(data).statistic < 0
assert core.advise(core.forecast(data), core.Costs(5, 0.01, 1, 10, 400)).cost > 0
"""
    assert run_python(code) == 0
