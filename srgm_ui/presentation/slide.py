"""A slide: a figure of fixed size, which the browser shows and saves as a picture."""

from typing import NamedTuple

from srgm_ui.presentation.chart_builder import LazyFigure


class Slide(NamedTuple):
    """`description` is the picture's alternative text, and `file_stem` names the saved file."""

    figure: LazyFigure
    description: str
    file_stem: str

    def to_payload(self) -> dict[str, str]:
        """Return the argument of `mountSlide` in slide.js."""
        return {
            "figure": self.figure.to_json(),
            "description": self.description,
            "fileStem": self.file_stem,
        }
