"""The error that an invalid formula raises."""

import re


class FormulaError(ValueError):
    """An error in a formula. Its message shows `text`, with a caret under `position`."""

    def __init__(self, problem: str, text: str, position: int) -> None:
        super().__init__(problem, text, position)
        self.problem, self.text, self.position = problem, text, position

    @property
    def summary(self) -> str:
        """The problem and its character position, as one sentence."""
        return f"At character {self.position + 1}: {self.problem}"

    @property
    def excerpt(self) -> str:
        """The text around the error, and a second line with a caret under it."""
        start = max(self.position - 40, 0)
        snippet = re.sub(r"\s", " ", self.text[start : self.position + 30])
        return f"{snippet}\n{' ' * (self.position - start)}^"

    def __str__(self) -> str:
        return f"{self.summary}\n{self.excerpt}"
