"""The letters, operators and function names that a formula may contain."""

import re

GREEK_LETTERS = dict(
    zip(
        "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi "  # noqa: SIM905
        "psi omega".split(),
        "αβγδεζηθκλμνξρστφχψω",
        strict=True,
    )
)
# Every LaTeX command that is a letter.
LETTER_COMMANDS = GREEK_LETTERS | dict(
    zip(
        "Gamma Delta Theta Lambda Xi Phi Psi Omega varepsilon vartheta varrho varphi ell".split(),  # noqa: SIM905
        "ΓΔΘΛΞΦΨΩϵϑϱϕℓ",
        strict=True,
    )
)
LETTER_PATTERN = "[A-Za-zΑ-Ωα-ωϵϑϱϕℓµ]"
# The names that stand for the time in a formula without t.
TIME_ALIASES = ("τ", "x", "T", "X", "time", "t_i", "x_i", "xdata")

OPERATOR_ALIASES = {
    alias: operator
    for operator, aliases in {
        "^": ("**", ".^", "ˆ"),
        "-": ("−", "–", "‐"),
        "*": ("·", "⋅", "∙", "×", "∗", ".*", r"\cdot", r"\times", r"\ast"),
        "/": ("÷", "∕", "⁄", "./", r"\div"),
        "{": (r"\{", r"\lbrace", "〖"),
        "}": (r"\}", r"\rbrace", "〗"),
        "[": (r"\lbrack",),
        "]": (r"\rbrack",),
        "over": (r"\over",),
        ",": (";",),  # Excel separates arguments by semicolons in many locales.
    }.items()
    for alias in aliases
}
CLOSING_BRACKETS = {"(": ")", "[": "]", "{": "}"}

# These are functions wherever they occur, even inside a word such as "aexp".
FUNCTION_NAMES = ("exp", "ln", "log", "sqrt", "frac")
# These are functions only before a bracket, so that `power` can also be a parameter.
CODE_FUNCTION_NAMES = ("pow", "power", "expm1", "log1p", "log2", "log10", "cbrt", "square")
FUNCTION_COMMANDS = {name: name for name in FUNCTION_NAMES} | dict.fromkeys(
    ("dfrac", "tfrac", "cfrac"), "frac"
)
# The modules whose functions and constants are the usual ones, in lower case.
MATH_MODULES = ("np", "numpy", "math", "mathf", "system.math", "std", "jnp", "torch", "sympy", "sp")
# These are calls before any bracket, even one that looks like a factor or an index.
UNSUPPORTED_FUNCTIONS = re.compile(
    r"(?i:(a(rc)?)?(sin|cos|tan|cot)h?|erfc?|f?abs|min|max|sum|floor|ceil|round|sign|logit|expit"
    r"|sigmoid|[lt]gamma|(gamma|beta)ln)|Ei|lg|Γ|Gamma|GAMMA|Φ|Phi"
)
# Keywords and special values of programming languages.
RESERVED_WORDS = ("if", "then", "else", "or", "not", "return", "double", "float", "inf", "nan")

_SUBSCRIPT_DIGITS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def split_subscript(name: str) -> tuple[str, str]:
    """Return the stem of `name` and its subscript, which may be empty."""
    match = re.fullmatch(r"([^\W\d_]+?)_?(\d+|(?<=_)\w+)?", name.translate(_SUBSCRIPT_DIGITS))
    return (match[1], match[2] or "") if match else (name, "")


def normalize_name(name: str) -> str:
    """Return the key that all spellings of `name` share, such as "beta_1" and "β₁"."""
    stem, subscript = split_subscript(name)
    return LETTER_COMMANDS.get(stem, stem) + (subscript and f"_{subscript}")
