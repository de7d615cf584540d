"""The `srgm` command. `--help` imports only `arguments`, which keeps it fast."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress

from srgm_ui.cli.arguments import build_parser
lazy from srgm_ui.cli.commands import run_command  # Lazy, so that --help is fast.

__all__ = ["main"]
_EXIT_ERROR = 2  # 0 and 1 are the verdicts of `srgm check`.


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default the dashboard, and return its exit code."""
    tokens = list(sys.argv[1:] if argv is None else argv)
    if not tokens or (tokens[0].startswith("-") and tokens[0] not in ("-h", "--help", "--version")):
        tokens.insert(0, "dashboard")
    # An unencodable character must not crash a gate.
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    arguments = build_parser().parse_args(tokens)
    try:
        return run_command(arguments)
    except Exception as error:
        _report_failure(error)
        return _EXIT_ERROR


def _report_failure(error: Exception) -> None:
    """Print `error` on one line, and discard any output that cannot be written."""
    if isinstance(error, OSError) and error.strerror:
        cause = f"reading or writing failed: {error.strerror}"
    else:
        cause = f"an unexpected error occurred: {error!r:.300}"
    with suppress(OSError):
        print(f"srgm: There is no result, because {cause}.", file=sys.stderr)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:  # Python would flush again on exit, and change the exit code to 120.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
