"""The directories that the tests read."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
INPUT_DIRECTORY = ROOT / "tests" / "inputs"
FIXTURE_DIRECTORY = ROOT / "tests" / "fixtures"
