"""Defines and parses the commands and their flags."""

import argparse
import math
from collections.abc import Callable
from dataclasses import fields
from datetime import date
from typing import Any

from srgm import __version__
from srgm.reading.options import VALUE_MEANINGS, Options


def _build_number_parser(low: float, high: float, expected: str) -> Callable[[str], float]:
    """Return a parser of a number strictly between `low` and `high`; its error says `expected`."""

    def parse_number(text: str) -> float:
        try:
            if low < float(text) < high:
                return float(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"must be {expected}, not {text!r}")

    return parse_number


_parse_duration = _build_number_parser(0, math.inf, "a positive number in the data's unit")
_parse_probability = _build_number_parser(0, 1, "between 0 and 1, such as 0.9")


def _parse_fraction(text: str) -> float:
    """Return `text` as a fraction of the faults, within the range that the settings allow."""
    if not 0.01 <= (fraction := _parse_probability(text)) <= 0.999:
        raise argparse.ArgumentTypeError(f"must be from 0.01 to 0.999, not {text!r}")
    return fraction


def _parse_count(text: str) -> int:
    """Parse `text` as a non-negative integer of at most 15 digits."""
    if not (text.isascii() and text.isdigit() and len(text) < 16):
        raise argparse.ArgumentTypeError(f"must be a whole number, 0 or more, not {text!r}")
    return int(text)


def _parse_time_point(text: str) -> str | float:
    """Parse `text` as a YYYY-MM-DD date or a positive time."""
    try:
        return (
            date.fromisoformat(text).isoformat() if text.count("-") == 2 else _parse_duration(text)
        )
    except ValueError, argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(
            f"must be a date as YYYY-MM-DD, or a time for data without dates, not {text!r}"
        ) from None


def _parse_max_open(text: str) -> dict[str, Any]:
    """Parse "[SEVERITIES=]N" into a criterion rule."""
    names, _, count = text.rpartition("=")
    return {
        "most": _parse_count(count),
        "severities": [n.strip() for n in names.split(",") if n.strip()],
    }


def _parse_filter_value(text: str) -> str:
    """Return `text`, with "(none)" as the empty value."""
    return "" if text == "(none)" else text


def _parse_release_name(text: str) -> str:
    """Return `text` stripped, rejecting a blank name."""
    if not text.strip():  # An unset shell variable must not silently mean no scope.
        raise argparse.ArgumentTypeError("must name the release that is being shipped")
    return text.strip()


def _parse_column_filter(text: str) -> tuple[str, str]:
    """Parse "COLUMN=VALUE" into its column and value."""
    column, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"must be COLUMN=VALUE, not {text!r}")
    return column, value


def _parse_value_meaning(text: str) -> tuple[str, str, str | list[str]]:
    """Parse "COLUMN:VALUE=MEANING". For the value "order", the meaning is a list."""
    column_and_value, equals, meaning = text.rpartition("=")
    column, colon, value = column_and_value.partition(":")
    if not (equals and colon):
        raise argparse.ArgumentTypeError(f"must be COLUMN:VALUE=MEANING, not {text!r}")
    if value != "order" and meaning.strip().lower() not in VALUE_MEANINGS:
        raise argparse.ArgumentTypeError(f"{meaning!r} is none of: {', '.join(VALUE_MEANINGS)}")
    return column, value, meaning.split(",") if value == "order" else meaning


# For each kind of non-text reader option: its argparse keywords, and a suffix for its help.
_FLAG_SPECS_BY_KIND: dict[str, tuple[dict[str, Any], str]] = {
    "filter": (
        {"type": _parse_column_filter, "action": "append", "metavar": "COLUMN=VALUE"},
        " Repeatable.",
    ),
    "meaning": (
        {"type": _parse_value_meaning, "action": "append", "metavar": "COLUMN:VALUE=MEANING"},
        " Repeatable, as in Status:Live=closed or Priority:order=A,B,C.",
    ),
    "list": ({"action": "append", "metavar": "NAME"}, " Repeatable."),
    "flag": ({"action": "store_true", "default": None}, ""),
}


def _add_reader_flags(command: argparse.ArgumentParser) -> None:
    """Add a flag to `command` for each reader option."""
    group = command.add_argument_group("how to read FILE (by default, worked out from the file)")
    for option in fields(Options):
        metadata = option.metadata
        keywords, help_suffix = _FLAG_SPECS_BY_KIND.get(
            metadata.get("kind", ""), ({"choices": metadata.get("choices")}, "")
        )
        help_text = metadata["help"].replace("%", "%%") + help_suffix
        flag = "--" + option.name.replace("_", "-")
        flags = ["--meaning", flag] if metadata.get("kind") == "meaning" else [flag]
        group.add_argument(*flags, dest=option.name, help=help_text, **keywords)


def extract_reader_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the reader options that `arguments` set, with filters and meanings by column."""
    options = {}
    for option in fields(Options):
        if (value := getattr(arguments, option.name)) is None:
            continue
        if option.metadata.get("kind") == "filter":
            value = {name: [v for column, v in value if column == name] for name, _ in value}
        elif option.metadata.get("kind") == "meaning":
            value = {name: {v: m for c, v, m in value if c == name} for name, _, _ in value}
        options[option.name] = value
    return options


def _add_scope_flags(command: argparse.ArgumentParser) -> None:
    """Add the flags that select the scope, the saved project and the effort table to `command`."""
    group = command.add_argument_group("which part of FILE to use (by default, all of it)")
    group.add_argument(
        "--project",
        metavar="SAVED",
        help="Apply the scope, reading options and criteria of a project or of gate settings.",
    )
    group.add_argument(
        "--cycle",
        type=_parse_release_name,
        metavar="NAME",
        help="All that could hold up this release: every bug since the last one shipped, and the "
        "older open ones that name it.",
    )
    for field, setting in (
        ("release", "releases"),
        ("severity", "severities"),
        ("component", "components"),
    ):
        help_text = f"Only bugs of this {field}. Repeatable."
        if field == "release":
            help_text += ' "latest" is the latest that bugs still go to.'
        group.add_argument(
            f"--{field}",
            action="append",
            type=_parse_filter_value,
            dest=setting,
            metavar="NAME",
            help=help_text,
        )
    group.add_argument(
        "--since",
        type=_parse_time_point,
        metavar="DATE",
        help="Start on this day. Older bugs that are still open go on counting as open.",
    )
    group.add_argument(
        "--count-serious",
        action="store_true",
        help="Also count the serious open bugs that lie outside the chosen part.",
    )
    group.add_argument(
        "--history",
        choices=("test", "version", "cycle"),
        help="The kind of history that the forecast assumes; by default it follows the scope.",
    )
    group.add_argument("--effort", metavar="TABLE", help="A second file, of test effort by date.")


def extract_scope_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the scope settings that `arguments` set."""
    names = ("releases", "severities", "components", "since", "cycle", "count_serious", "history")
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name)}


def _add_decision_flags(command: argparse.ArgumentParser) -> None:
    """Add `--include` and `--leave-out`, which decide on unresolved bugs, to `command`."""
    flags = {
        "--include": ("counted", "Count a row that is in doubt."),
        "--leave-out": (
            "left_out",
            "Waive a row that is in doubt. As ID@CHECKSUM, which the output gives, the waiver "
            "lapses when the row's status, severity or planned release changes.",
        ),
        "--accept-warning": ("accepted_warnings", "Let the gate pass despite this warning."),
    }
    for flag, (name, description) in flags.items():
        command.add_argument(
            flag,
            dest=name,
            action="append",
            default=[],
            metavar="ID",
            help=f"{description} Repeatable.",
        )
    command.add_argument(
        "--save-settings",
        metavar="OUT.json",
        help="Also write the scope, criteria and answers, without the export, for --project.",
    )


def _add_check_flags(command: argparse.ArgumentParser) -> None:
    """Add the release date, criteria and strictness flags to `command`."""
    command.add_argument(
        "--date",
        type=_parse_time_point,
        help="The release date, as YYYY-MM-DD. By default --within from now, or a project's date.",
    )
    command.add_argument(
        "--max-open",
        type=_parse_max_open,
        action="append",
        metavar="[SEVERITIES=]N",
        help="At most N bugs open on that date, as in 20 or Blocker,Critical=0. Repeatable.",
    )
    command.add_argument(
        "--max-failures", type=_parse_count, metavar="N", help="At most N new failures --within."
    )
    command.add_argument(
        "--min-found",
        type=_parse_fraction,
        metavar="FRACTION",
        help="At least this fraction of the total found on that date, such as 0.95.",
    )
    command.add_argument(
        "--within",
        type=_parse_duration,
        metavar="DURATION",
        help="In the data's unit: the stretch from now, or with --date the one that ends on it.",
    )
    command.add_argument(
        "--confidence",
        type=_parse_probability,
        default=0.9,
        help="The chance required (default 0.9).",
    )
    command.add_argument(
        "--strict",
        action="store_true",
        help="Exit with 2, not 1, for a warning that is not accepted.",
    )


def build_parser() -> argparse.ArgumentParser:
    """Return the argument parser of `srgm`, with all its commands."""
    description = "SRGM Workbench. Without a command, it opens the dashboard."
    root_parser = argparse.ArgumentParser(prog="srgm", description=description)
    root_parser.add_argument("--version", action="version", version=f"srgm {__version__}")
    commands = root_parser.add_subparsers(title="commands", required=True, dest="command")

    def add_command(name: str, summary: str, **file_keywords: Any) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=summary, description=summary)
        subparser.add_argument(
            "file",
            metavar="FILE",
            help="Failure data, a saved project, or - for standard input.",
            **file_keywords,
        )
        _add_scope_flags(subparser)
        _add_reader_flags(subparser)
        return subparser

    dashboard = add_command("dashboard", "Open the dashboard, on FILE if given.", nargs="?")
    dashboard.add_argument(
        "--port", type=_parse_count, help="By default 8501, or the next free one."
    )
    dashboard.add_argument("--address", help="Where to listen; by default localhost only.")
    dashboard.add_argument("--no-browser", action="store_true", help="Do not open a browser.")
    fit = add_command("fit", "Print the trend and the ranking of the models.")
    fit.add_argument(
        "more_files", nargs="*", metavar="FILE", help="More data sets, for one table of them all."
    )
    fit.add_argument("--latex", action="store_true", help="Print the table of the sets as LaTeX.")
    fit.add_argument(
        "--method", choices=("mle", "lse"), help="Likelihood (default) or least squares."
    )
    fit.add_argument(
        "--formula",
        action="append",
        default=[],
        metavar="TEXT",
        help='Also fit this m(t), such as "a(1 - e^(-bt))". Repeat it for several.',
    )
    fit.add_argument(
        "--model",
        action="append",
        default=[],
        metavar="NAME",
        help="Also fit this published model, such as gompertz or pnz. Repeat it for several.",
    )
    forecast = add_command("forecast", "Print the failures to come, and the open bugs.")
    horizon_group = forecast.add_mutually_exclusive_group()
    horizon_group.add_argument(
        "--within",
        type=_parse_duration,
        metavar="DURATION",
        help="How far ahead, in the data's unit.",
    )
    horizon_group.add_argument(
        "--date", type=_parse_time_point, help="Or up to which day, as YYYY-MM-DD."
    )
    report = add_command("report", "Write the report as one HTML file.")
    report.add_argument("-o", "--output", required=True, metavar="OUT.html")
    report.add_argument(
        "--date",
        type=_parse_time_point,
        help="The acceptance or release date, as YYYY-MM-DD. By default a project's date.",
    )
    report.add_argument("--slide-title", metavar="TEXT", help="The title of the opening slide.")
    check = add_command("check", "A release gate: exit 0 if met, 1 if not, 2 for bad input.")
    _add_check_flags(check)
    _add_decision_flags(check)
    titles = report.add_mutually_exclusive_group()
    titles.add_argument("--titles", action="store_true", help="Include the bugs' titles.")
    for titled_command in (titles, check):
        titled_command.add_argument(
            "--no-titles", action="store_true", help="Leave out the bugs' titles."
        )
    for subparser in (fit, forecast, report):
        subparser.add_argument(
            "--fraction", type=_parse_fraction, help="The fraction to find (default 0.95)."
        )
        subparser.add_argument(
            "--contract-model", metavar="NAME", help="Also give this model's total and date."
        )
    for json_command in (fit, forecast, check):
        json_command.add_argument("--json", action="store_true", help="Print strict JSON.")
    return root_parser
