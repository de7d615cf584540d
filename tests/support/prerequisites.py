"""Handles a test's missing prerequisite, such as a browser or an optional package."""

import os
from typing import NoReturn

import pytest


def skip_or_fail_in_ci(reason: str) -> NoReturn:
    """Skip the current test with `reason`, or fail it if the environment variable `CI` is set."""
    if os.environ.get("CI"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)
