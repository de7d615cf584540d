"""Validates a parsed project file against the schema, with errors that name the field."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

lazy from pydantic import TypeAdapter, ValidationError
lazy from pydantic_core import ErrorDetails

from srgm import DataError

_MAX_QUOTED_LENGTH = 40


class DamagedFileError(DataError):
    """An invalid value in a project file."""

    @classmethod
    def from_field(cls, field_path: str, problem: str) -> DamagedFileError:
        """Return the error for `problem` in the field at `field_path`."""
        return cls(f"The project file is damaged at {field_path}: {problem}")


def validate_document[Stored](schema: type[Stored], document: dict[str, Any]) -> Stored:
    """Return `document` with the defaults of `schema`, or raise DamagedFileError."""
    schema_type: type = schema  # mypy does not take `type[Stored]` for hashable.
    try:
        return _build_adapter(schema_type).validate_python(document, strict=True)
    except ValidationError as error:
        details = error.errors(include_url=False)[0]
        raise DamagedFileError.from_field(
            _format_field_path(details["loc"]), _describe_problem(details)
        ) from None


@contextmanager
def attribute_errors_to(field_path: str) -> Iterator[None]:
    """Re-raise a constructor's error, such as unequal lengths, as damage at `field_path`."""
    try:
        yield
    except DamagedFileError:
        raise
    except (ValueError, OverflowError) as error:
        raise DamagedFileError.from_field(field_path, str(error)) from None


@cache
def _build_adapter(schema: type) -> TypeAdapter[Any]:
    """Return the cached pydantic validator of `schema`."""
    return TypeAdapter(schema)


def _format_field_path(location: Sequence[str | int]) -> str:
    """Return pydantic's error `location` as a path into the JSON.

    >>> _format_field_path(["data", "counts", "effort", "test hours", 3])
    "data.effort['test hours'][3]"
    """
    root, *keys = location
    if root == "data":  # pydantic inserts the tag of a union, which is no key of the file.
        keys = keys[1:]
    return f"{root}{''.join(_format_key(key) for key in keys if key != '[key]')}"


def _format_key(key: str | int) -> str:
    """Return `key` as one segment of a field path."""
    if isinstance(key, int):
        return f"[{key}]"
    key = key[:_MAX_QUOTED_LENGTH]
    return f".{key}" if key.isidentifier() else f"[{key!r}]"


def _describe_problem(details: ErrorDetails) -> str:
    """Return a sentence on the error in `details`, with the start of the rejected value."""
    if details["type"] == "missing":
        return "The field is missing."
    if details["type"] == "value_error":
        return f"{details['ctx']['error']!s:.500}"
    if isinstance(details["input"], dict | list):
        return f"{details['msg']:.500}."
    return f"{details['msg']}, not {details['input']!r:.{_MAX_QUOTED_LENGTH}}."
