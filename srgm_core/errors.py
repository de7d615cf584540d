"""The exception that invalid data raises."""

from collections.abc import Sequence


class DataError(ValueError):
    """The data cannot be used as given. The message names the cause and its location.

    If one argument of `read` resolves the error, `argument` names it and `choices` lists its
    possible values, each with a display label. `question` is the message without `hint`, the final
    sentence that tells a programmer what to pass.

    >>> error = DataError("Which sheet?", "sheet", hint="Pass sheet.")
    >>> error.question, str(error)
    ('Which sheet?', 'Which sheet? Pass sheet.')
    """

    def __init__(
        self,
        message: str,
        argument: str | None = None,
        choices: Sequence[tuple[object, str]] = (),
        *,
        hint: str = "",
    ) -> None:
        super().__init__(f"{message} {hint}" if hint else message)
        self.question = message
        self.hint = hint
        self.argument = argument
        self.choices = tuple(choices)
