"""The presentation layer that the pages, the report and the command line share."""

from functools import cache
from pathlib import Path

_PACKAGE_DIRECTORY = Path(__file__).resolve().parent
# Holds app.py, pages/ and sample_data/: inside this package when installed, beside it in a clone.
APP_DIRECTORY = (
    _PACKAGE_DIRECTORY / "dashboard"
    if (_PACKAGE_DIRECTORY / "dashboard").is_dir()
    else _PACKAGE_DIRECTORY.parent
)


@cache
def find_static_file(name: str) -> Path:
    """Return the path of the file `name`, which is in exactly one `static` directory."""
    [path] = _PACKAGE_DIRECTORY.glob(f"**/static/{name}")
    return path
