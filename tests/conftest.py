import os

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.support")

# The arrays are small, and two workers and a browser already fill two cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
