"""Removes the markup that has no mathematical meaning: delimiters, fonts and spacing.

Every replacement keeps the length of the text, so that errors point into the text as entered.
"""

import re
import unicodedata

from srgm_core.formulas.symbols import LETTER_PATTERN

HAT = "\N{COMBINING CIRCUMFLEX ACCENT}"
_STYLED_CHARACTER = re.compile("[\U0001d400-\U0001d7ffℎℯⅇ！-～]")
_FONT = (
    r"(?:math(?:rm|it|bf|sf|tt|cal|bb|normal)|text(?:rm|it|bf)?|operatorname|mbox|boldsymbol|bm)"
)
_LAYOUT = re.compile(
    r"""\\(?:begin|end)\{(?:equation|align|aligned|eqnarray|gather|split|displaymath)\*?\}
    |\\(?:label|tag|hspace)\*?\{[^{}]*\}
    |\\(?:left|right)\.
    |\\(?:left|right|[bB]igg?[lr]?|rm|it|bf|displaystyle|textstyle|nonumber|notag)(?![A-Za-z])
    |\\[,;:!\s()\[\]]
    |&(?=\s*=)|(?<==)\s*&|[`\u200b\u2061\u2062]
    |^\s*\$+|\$+(?![\w$])|(?<=[\s,;])\$+(?![A-Z]+\$)""",
    re.VERBOSE,
)
_LINE_BREAK = re.compile(r"\\\\|\\q?quad(?![A-Za-z])")
# In each pattern, the group `content` is kept and the rest is markup.
_WRAPPERS = (
    re.compile(rf"\\{_FONT}\s*\{{(?P<content>[\w\s\\,]*)\}}"),
    re.compile(rf"\\{_FONT}(?P<content>\s*(?=\{{)|\s)"),
    re.compile(r"\{(?P<content>\s*\\?(?:exp|ln|log)\s*)\}"),
    re.compile(rf"\{{(?P<content>\s*\\?{LETTER_PATTERN}+\s*)\}}(?=_)"),
)
_HATTED_NAME = re.compile(
    rf"""\\(?:wide)?hat(?![A-Za-z])\s*(?:\{{\s*(\\?\w+(?:\{{\w+\}})?)\s*\}}|(\\[A-Za-z]+|\w))
    |({LETTER_PATTERN}){HAT}""",
    re.VERBOSE,
)


def _unwrap_content(match: re.Match[str]) -> str:
    """Return the text of `match` with spaces in place of all but its group `content`."""
    padding = " " * (match.start("content") - match.start())
    return (padding + match["content"]).ljust(len(match[0]))


def strip_markup(text: str) -> str:
    """Return `text` with plain letters, spaces for markup, and `HAT` before each hatted name."""
    text = _STYLED_CHARACTER.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    text = _LINE_BREAK.sub(lambda match: ";".ljust(len(match[0])), text)
    text = _LAYOUT.sub(lambda match: " " * len(match[0]), text)
    text = _HATTED_NAME.sub(
        lambda match: (HAT + "".join(match.groups(""))).ljust(len(match[0])), text
    )
    for wrapper in _WRAPPERS:
        text = wrapper.sub(_unwrap_content, text)
    return text
