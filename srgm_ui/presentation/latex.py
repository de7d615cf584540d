"""Exports a table as LaTeX that needs no package, with all its text escaped."""

import re
from collections.abc import Sequence
from itertools import groupby

from pylatexenc.latexencode import RULE_REGEX, UnicodeToLatexConversionRule, UnicodeToLatexEncoder

from srgm_ui.presentation.content import Cell, Table

# The macros for these characters are undefined without a font or symbol package.
_NEEDS_PACKAGE = re.compile(
    "(?![−≤≥≈≠∞√→←ϕ])[«»ÐÞðþĄąĐđĘęĮįŉŊŋŲųΐ‑‚„‵‹›\u0180-\u036f\u03cf-\u1fff\u2060\u2100-\U0010ffff]"
)
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_WRAP_WIDTH = 45  # A column with more characters than this is wrapped.
_MAX_ROWS_PER_FLOAT = 18
_FLOAT_TEMPLATE = r"""\begin{table}
\centering\scriptsize\setlength{\tabcolsep}{3pt}
\caption{%s}
\begin{tabular}{%s}
\hline
%s
\hline
\end{tabular}
\end{table}
"""


def _format_code_point(character: str) -> str:
    """Return the code point of a `character` that plain LaTeX has no font for."""
    return f"(U+{ord(character):04X})"


_ESCAPE_RULES = [
    (re.compile(r"[\s\x7f]"), " "),
    # After a row terminator, these would start an argument.
    (re.compile(r"[\[*]"), r"{\g<0>}"),
    (re.compile(r"\|"), r"\\textbar{}"),
    (re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+"), lambda match: f"$^{{{match[0].translate(_SUPERSCRIPTS)}}}$"),
    (_NEEDS_PACKAGE, lambda match: _format_code_point(match[0])),
]
_ENCODER = UnicodeToLatexEncoder(
    conversion_rules=[UnicodeToLatexConversionRule(RULE_REGEX, _ESCAPE_RULES), "defaults"],
    replacement_latex_protection="braces-after-macro",
    unknown_char_policy=_format_code_point,
    unknown_char_warning=False,
)


def escape_latex(text: str) -> str:
    r"""Return LaTeX that prints `text` literally.

    >>> print(escape_latex("R&D_1: C₄ = 2×10⁻¹⁵ [障]"))
    R\&D\_1: C\ensuremath{_4} = 2\texttimes{}10$^{-15}$ {[}(U+969C)]
    """
    return _ENCODER.unicode_to_latex(text)


def _format_cell(cell: Cell) -> str:
    """Return `cell` as LaTeX, in bold if its tone is "good"."""
    return (
        rf"\textbf{{{escape_latex(cell.text)}}}" if cell.tone == "good" else escape_latex(cell.text)
    )


def _format_row(cells: Sequence[Cell]) -> str:
    """Return `cells` as one LaTeX table row."""
    return " & ".join(map(_format_cell, cells)) + r" \\"


def _get_column_specifier(column: Sequence[Cell], is_number: bool) -> str:
    """Return the tabular specifier of `column`: right-aligned, left-aligned or wrapped."""
    if is_number:
        return "r"
    return r"p{0.28\linewidth}" if max(len(cell.text) for cell in column) > _WRAP_WIDTH else "l"


def format_latex_table(table: Table) -> str:
    """Return `table` as LaTeX, with the best values in bold.

    A first column with repeated values becomes group headings. A long table is split into several
    floats, because a float cannot span pages.
    """
    cells = table.cells
    first_column = int(len({row[0].text for row in cells}) < len(cells))
    column_specifiers = "".join(
        [*map(_get_column_specifier, zip(*cells, strict=True), table.numeric_flags, strict=False)][
            first_column:
        ]
    )
    header = " & ".join(map(escape_latex, table.columns[first_column:])) + r" \\"
    floats = []
    for start in range(0, len(cells), _MAX_ROWS_PER_FLOAT):
        lines = [header]
        chunk = cells[start : start + _MAX_ROWS_PER_FLOAT]
        for name, rows in groupby(chunk, lambda row: row[0].text if first_column else ""):
            column_count = len(table.columns) - first_column
            heading = rf"\multicolumn{{{column_count}}}{{l}}{{\textit{{{escape_latex(name)}}}}} \\"
            lines += [
                r"\hline",
                *[heading] * first_column,
                *(_format_row(row[first_column:]) for row in rows),
            ]
        caption = f"{table.name}, continued." if start else f"{table.name}. {table.note}"
        floats.append(
            _FLOAT_TEMPLATE % (escape_latex(caption), column_specifiers, "\n".join(lines))
        )
    return "\n".join(floats)
