from pathlib import Path

import pytest

from sample_data import generate_releases


@pytest.mark.parametrize(("name", "planned"), [("releases", False), ("cycle", True)])
def test_stored_samples_match_generator_output(name, planned):
    stored = Path(generate_releases.__file__).with_name(f"invented-{name}.csv")
    assert stored.read_text() == generate_releases.build_export_csv(planned=planned)
