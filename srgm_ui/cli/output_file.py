"""Writing an output file so that a failure leaves the previous one intact."""

import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from srgm import DataError


def write_output(path: Path, content: bytes, input_paths: Iterable[str]) -> None:
    """Replace the file at `path` with `content`, all at once.

    Raises DataError if the write fails, or if `path` is one of `input_paths`.
    """
    try:
        if path.exists() and any(map(path.samefile, input_paths)):
            raise DataError("The output would overwrite its own data. Choose another output file.")
        if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
            path.write_bytes(content)
        else:
            _replace_file(path.resolve(), content)
    except OSError as error:
        raise DataError(f"Cannot write {path}: {error.strerror}.") from None


def _replace_file(path: Path, content: bytes) -> None:
    temporary = path.with_name(f".srgm-{secrets.token_hex(8)}.tmp")
    try:
        temporary.touch(exist_ok=False)
        if path.exists():
            shutil.copymode(path, temporary)
        temporary.write_bytes(content)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
