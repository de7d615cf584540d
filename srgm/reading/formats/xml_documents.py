"""Reads XML: the exports of Jira, Bugzilla and Redmine, or any flat list of records.

The parser rejects entities, and never fetches an external resource.
"""

import re
from typing import Any

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from srgm.reading.diagnostics import WithDiagnostics
from srgm.reading.formats.decoding import SUPPORTED_FORMATS_HINT
from srgm.reading.formats.grid import Grid
from srgm.reading.formats.paged_records import build_custom_field_cells, build_grid_from_records
from srgm.reading.lexicon.field_values import infer_issue_state
from srgm.reading.limits import MAX_CELLS, build_limit_error, validate_table_size
from srgm_core.errors import DataError

_MAX_DEPTH = 50
_ROOT_TAG = re.compile(
    r"(?:\s+|<\?[^>]*+>|<!--.*?-->)*+<(?:!doctype\s+)?([a-z_][\w:.-]*)", re.I | re.S
)
_PAGE_BOUNDARY = r"(?s)(?<=</{0}>)(?:\s|<!--.*?-->)*+(?=<\?xml|<!DOCTYPE|<{0}\b)"
_UNSUPPORTED_ROOT_TAGS = re.compile(r"(?i)html|head|body|meta|table|div|(\w+:)?workbook")


def is_xml(text: str) -> bool:
    """Return whether `text` starts with a tag, and not with a header such as "<time>,<count>"."""
    root = _ROOT_TAG.match(text)
    return bool(root and not text.startswith((">,", ">;", ">\t"), root.end()))


def is_complete_xml(text: str) -> bool:
    """Return whether `text` ends by closing its first tag, unlike a table that contains
    "<hint>".
    """
    root = _ROOT_TAG.match(text)
    ending = re.sub(r"(?s)(?:\s|<!--.*?-->)*$", "", text[-500:])
    return root is not None and ending.endswith(f"</{root[1]}>")


def read_xml(text: str) -> WithDiagnostics[Grid]:
    """Return a grid with a row for each record on all pages, such as
    <bug><created>2026-03-02</created></bug>.
    """
    if (root := _ROOT_TAG.match(text)) and _UNSUPPORTED_ROOT_TAGS.fullmatch(root[1]):
        raise DataError(
            f"The file is a web page, or a spreadsheet saved as XML. {SUPPORTED_FORMATS_HINT}"
        )
    if text.count("<") + text.count("=") > MAX_CELLS // 2:
        raise build_limit_error(MAX_CELLS // 2, "XML tags and attributes")
    # Jira writes control characters that XML forbids.
    text = re.sub("[\x01-\x08\x0b\x0c\x0e-\x1f]", "", text.lstrip())
    collector = _RecordCollector()
    try:
        for page in re.split(_PAGE_BOUNDARY.format(re.escape(root[1] if root else "")), text):
            collector.pages.append({})
            parser = DefusedXMLParser(target=collector)
            parser.feed(page)
            parser.close()
    except DefusedXmlException:
        raise DataError("The XML declares entities, which are not allowed.") from None
    except ParseError as error:
        raise DataError(f"The XML is not valid: {error}.") from None
    return (yield from build_grid_from_records(collector.records, collector.pages))


class _RecordCollector:
    """A parser target that collects records: the children of the root, or the items of an RSS
    channel.
    """

    def __init__(self) -> None:
        self.records: list[dict[str, str]] = []
        self.pages: list[dict[str, Any]] = []
        self.path: list[str] = []
        # `_get_field_path` for each tag in `path`
        self.field_paths: list[list[str] | None] = []
        self.text_chunks: list[str] = []
        self.name_attribute = self.custom_field_name = ""
        self.is_unresolved = False

    def _get_field_path(self) -> list[str] | None:
        """Return the tags from the record down to the current element, or None outside a record, as
        in an RSS title.
        """
        if self.path[0] == "rss":
            return self.path[3:] if self.path[2:3] == ["item"] else None
        return self.path[2:] if len(self.path) > 1 else None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Handle an opening tag, and store attribute values such as <status name="Resolved"
        is_closed="false"/>.
        """
        self.path.append(tag.rpartition("}")[2])
        if len(self.path) > _MAX_DEPTH:
            raise DataError("The XML is nested too deeply to be a table.")
        field_path = self._get_field_path()
        self.field_paths.append(field_path)
        if field_path is None:
            self.pages[-1] |= attributes
        elif not field_path:
            self.records.append(dict(attributes))
            validate_table_size(len(self.records), len(attributes))
        elif field_path[-1] == "custom_field":
            self.custom_field_name = attributes.get("name", "")
        elif field_path == ["status"] and "is_closed" in attributes:
            self.records[-1]["is_closed"] = attributes["is_closed"]
        elif field_path == ["statusCategory"]:
            self.records[-1]["statusCategory"] = attributes.get("key", "")
        self.is_unresolved = field_path == ["resolution"] and attributes.get("id") == "-1"
        self.text_chunks, self.name_attribute = [], attributes.get("name", "")

    def data(self, text: str) -> None:
        """Buffer the character data `text` of the current element."""
        self.text_chunks.append(text)

    def end(self, tag: str) -> None:
        """Handle a closing tag: store a field, a Jira label or a custom field as a cell of the
        current record.
        """
        field_path, value = (
            self.field_paths.pop(),
            "".join(self.text_chunks).strip() or self.name_attribute,
        )
        if self.is_unresolved and not infer_issue_state(value):  # Jira's id -1, in any language
            value = "Unresolved"
        cells = []
        if field_path and field_path[0] in (
            "customfields",
            "custom_fields",
        ):  # Jira's, and Redmine's
            self.custom_field_name = (
                value if field_path[-1] == "customfieldname" else self.custom_field_name
            )
            cells = (
                build_custom_field_cells(self.custom_field_name, value)
                if field_path[-1].endswith("value")
                else []
            )
        elif field_path and (len(field_path) == 1 or field_path == ["labels", "label"]):
            cells = [(field_path[0], value)]
        for name, value in cells:
            # A version or label element repeats for each value, so the cell's length is capped.
            if len(existing := self.records[-1].get(name, "")) < 10_000:
                self.records[-1][name] = ", ".join(filter(None, (existing, value)))
        self.path.pop()
        self.text_chunks, self.name_attribute = [], ""

    def close(self) -> None:
        """Do nothing. The parser calls this at the end of a document."""
        pass
