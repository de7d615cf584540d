"""Stage 3: reads a source into a grid of text cells.

The content decides the format, not the file name.

Cells are not interpreted yet: titles and totals are ordinary rows.
"""

import re

import pandas as pd

from srgm.reading.diagnostics import WithDiagnostics
from srgm.reading.formats.data_sets import select_data_set
from srgm.reading.formats.dataframes import read_dataframe
from srgm.reading.formats.decoding import FileOrFrame, decode_content, load_content
from srgm.reading.formats.delimited import read_delimited
from srgm.reading.formats.grid import Grid
from srgm.reading.formats.json_documents import is_json, read_json
from srgm.reading.formats.source_code import is_latex, parse_code_lists, read_latex
from srgm.reading.formats.workbooks import is_workbook, read_workbook
from srgm.reading.formats.xml_documents import is_complete_xml, is_xml, read_xml
from srgm.reading.options import Options

_MAX_PREAMBLE_LINES, _MAX_PREAMBLE_LENGTH = 40, 10_000  # enough for the headers of an HTTP response
_DOCUMENT_START = re.compile(r'(?m)^[ \t]*(?:<[?!\w]|(?:\[\s*)?\{\s*")')


def strip_preamble(text: str) -> WithDiagnostics[str]:
    """Return `text` with the lines before an XML or JSON document blanked, which keeps the line
    numbers.

    Examples are a browser's notice or the command that was run.
    """
    match = _DOCUMENT_START.search(text, 0, _MAX_PREAMBLE_LENGTH)
    if not match or is_json(text) or is_xml(text):
        return text
    preamble, document = text[: match.start()], text[match.start() :]
    line_count = preamble.count("\n")
    # In a CSV file, a quoted description may hold XML or JSON on a line of its own.
    is_in_quotes = preamble.count('"') % 2 == 1
    if line_count > _MAX_PREAMBLE_LINES or is_in_quotes or not _is_complete_document(document):
        return text
    yield f"The text above line {line_count + 1} is not part of the document, and was left out."
    return "\n" * line_count + document


def _is_complete_document(document: str) -> bool:
    """Return whether `document` also ends like JSON or XML, unlike a table row that starts with
    "<b>" or a brace.
    """
    if is_json(document):
        return document[-200:].rstrip("` \t\n").endswith(("]", "}"))
    return is_complete_xml(document)


def read_grid(source: FileOrFrame, options: Options) -> WithDiagnostics[Grid]:
    r"""Detect the format of `source`, which is text, a workbook or a DataFrame, and return its
    non-empty rows.

    >>> from srgm.reading.diagnostics import collect_diagnostics
    >>> grid, _ = collect_diagnostics(read_grid(b"Test log\n\nWeek;Failures\n1;5", Options()))
    >>> [grid.get_row(row) for row in range(len(grid))], grid.line_numbers.tolist()
    ([['Test log'], ['Week', 'Failures'], ['1', '5']], [1, 3, 4])
    """
    if isinstance(source, pd.DataFrame | pd.Series):
        return read_dataframe(source, options.timezone)
    content = load_content(source)
    if isinstance(content, bytes) and is_workbook(content):
        return (yield from read_workbook(content, options.sheet))
    text = yield from decode_content(content, options.encoding)
    del content
    text = yield from strip_preamble(text)
    if code_grids := parse_code_lists(text):
        yield "The lists were read as columns, and the code around them was not run."
        return (yield from select_data_set(code_grids, options))
    if is_latex(text):
        return read_latex(text)
    if is_json(text):
        return (yield from read_json(text))
    if is_xml(text):
        return (yield from read_xml(text))
    return (yield from read_delimited(text, options))
