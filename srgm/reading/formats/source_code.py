"""Reads tables pasted as source code: LaTeX tables, and number lists in Python, NumPy, MATLAB or R.

The code is parsed as text and never executed.
"""

import re
from collections.abc import Iterator
from itertools import groupby

from srgm.reading.formats.grid import Grid

_MAX_CODE_LENGTH = 300_000
_NUMBER_LITERAL = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_IGNORED_CODE = re.compile(
    r"(?m)[#%].*|^[ \t]*(?:import |from \S+ import |library\(|```).*|\.\.\.[ \t]*$|^>>> "
)
_VECTOR_STATEMENT = re.compile(
    r"""\s*(?:(?P<name>[^\W\d][\w.]*)\s*(?:=|<-)\s*)?
    (?:(?:(?:np|numpy|pd)\.\w+\(|array\(|list\()?
        (?:(?:np\.a)?range\((?P<from>[0-9]+),\s*(?P<before>[0-9]+)\)
        |\[?(?P<first>[0-9]+):(?P<last>[0-9]+)\]?
        |(?:\[|c\(|\()(?P<items>[-+0-9eEL.,;\s]*)[\])])
    (?:,\s*dtype=[\w."']+)?\)?)'?[ \t]*;?""",
    re.VERBOSE,
)
NamedVector = tuple[str, list[str]]


def _parse_vectors(text: str) -> list[NamedVector]:
    """Return the name and numbers of each list in `text`, or [] unless it consists only of such
    statements.
    """
    code, vectors, offset = _IGNORED_CODE.sub("", text).rstrip(), [], 0
    while offset < len(code):
        if not (match := _VECTOR_STATEMENT.match(code, offset)):
            return []
        if match["items"] is not None:
            items = [item.rstrip("L") for item in re.findall(r"[^\s,;]+", match["items"])]
        else:
            start = int(match["from"] or match["first"])
            stop = int(match["before"]) if match["before"] else int(match["last"]) + 1
            items = list(map(str, range(start, min(stop, start + _MAX_CODE_LENGTH))))
        is_unnamed_range = match["first"] and not match["name"]  # such as a time of day
        if (
            is_unnamed_range
            or len(items) < 2
            or not all(re.fullmatch(_NUMBER_LITERAL, n) for n in items)
        ):
            return []
        vectors.append((re.sub(r"[_.]+", " ", match["name"] or ""), items))
        offset = match.end()
    return vectors


def parse_code_lists(text: str) -> dict[str, Grid]:
    r"""Return a grid for each run of equal-length lists in `text`, keyed by their names; {} for
    other text.

    >>> [grid.get_row(1) for grid in parse_code_lists("week <- 1:3\nfaults <- c(9, 4, 2)").values()]
    [['1', '9']]
    """
    if len(text) > _MAX_CODE_LENGTH or not re.search(r"=|<-|(?:array|c)\(|\]\s*;?\s*\[", text):
        return {}
    grids: dict[str, Grid] = {}
    for _, run in groupby(_parse_vectors(text), key=lambda vector: len(vector[1])):
        names, columns = zip(*run, strict=True)
        rows = list(enumerate(zip(*columns, strict=True), 1))
        header = [(0, names)] if any(names) else []
        title = ", ".join(filter(None, names)) or f"List {len(grids) + 1}"
        title = f"{title} ({len(grids) + 1})" if title in grids else title
        grids[title] = Grid.from_rows([*header, *rows], has_header=bool(header), row_label="value")
    return grids


_MAX_LATEX_LENGTH = 1_000_000
_LATEX_TABLE_START = re.compile(r"\\begin\{(?:tabular|longtable|array)")
_LATEX_ROW = re.compile(r"(?m)^[^,;\t\n]*&[^\n]*\\\\[ \t]*(?:\\hline)?[ \t]*$")
_BRACE_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_LATEX_LAYOUT_COMMANDS = re.compile(
    rf"(?<!\\)%.*|\\begin(?:{_BRACE_GROUP}|\[\w*!?\w*\])+|\\(?:end|label|cline|cmidrule(?:\(\w*\))?){_BRACE_GROUP}"
    r"|\\(?:hline|toprule|midrule|bottomrule|centering|addlinespace|small|footnotesize)\b"
)
_MULTICOLUMN = re.compile(rf"\\multicolumn\{{([0-9]{{1,2}})\}}{_BRACE_GROUP}({_BRACE_GROUP})")


def is_latex(text: str) -> bool:
    """Return whether `text` is a LaTeX table, or rows copied from one."""
    if len(text) > _MAX_LATEX_LENGTH or "&" not in text or "\\\\" not in text:
        return False
    line_count = text.strip().count("\n") + 1
    has_table_environment = text.lstrip().startswith(("\\", "%")) and _LATEX_TABLE_START.search(
        text
    )
    return bool(has_table_environment) or len(_LATEX_ROW.findall(text)) > max(line_count / 3, 1)


def read_latex(text: str) -> Grid:
    r"""Read the LaTeX table in `text` without its rules and formatting.

    A caption becomes a title row.

    >>> source = r"\begin{tabular}{rr} \textbf{Week} & $n$ \\ 1 & 1{,}200 \end{tabular}"
    >>> read_latex(source).get_row(1)
    ['1', '1,200']
    """
    return Grid.from_rows(_split_latex_rows(text))


def _split_latex_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the cells of each table row in `text`."""
    text = re.sub(rf"\\caption({_BRACE_GROUP})", r"\1\\\\", _LATEX_LAYOUT_COMMANDS.sub("", text))
    text = _MULTICOLUMN.sub(lambda match: match[2] + "&" * (int(match[1]) - 1), text)
    line = 1
    for row in re.split(r"\\\\(?:\[[\w.-]*\])?", text):
        leading_newlines = row[: len(row) - len(row.lstrip())].count("\n")
        yield (
            line + leading_newlines,
            [_strip_latex_markup(cell) for cell in re.split(r"(?<!\\)&", row)],
        )
        line += row.count("\n")


def _strip_latex_markup(cell: str) -> str:
    """Return `cell` without LaTeX commands, braces or math delimiters."""
    cell = re.sub(r"\\(?:[a-zA-Z]+\*?|[,;!])|(?<!\\)[${}]", "", cell.replace("~", " "))
    return " ".join(cell.replace("\\", "").replace("--", "-").split())
