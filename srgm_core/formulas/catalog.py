"""Published models that are declared by their formula. `compare` ranks them only on request."""

from dataclasses import replace
from functools import cache

from srgm_core.formulas.model import formula
from srgm_core.models.custom import CustomModel

_IMPERFECT_DEBUGGING = "a[(1 − e^(−b·t))(1 − α/b) + α·t]"
_EFFORT_CITATION, _DEBUGGING_CITATION = (
    "Yamada, Ohtera and Narihisa 1986",
    "Yamada, Tokuno and Osaki 1992",
)
# The title, m(t) and source of each model.
PUBLISHED_FORMULAS = {
    "gompertz": ("Gompertz", "a·exp(−c·e^(−b·t))", "Gompertz 1825"),
    "logistic": ("Logistic", "a / (1 + c·e^(−b·t))", "Verhulst 1838"),
    "rayleigh": ("Rayleigh (Weibull of shape 2)", "a(1 − e^(−b·t²))", "Weibull 1951"),
    "burr-xii": ("Burr XII", "a(1 − (1 + (t/s)^c)^(−k))", "Burr 1942"),
    "lindley": ("Lindley", "a(1 − (1 + b·t/(b + 1))·e^(−b·t))", "Lindley 1958"),
    "yamada-exponential": ("Yamada exponential", "a(1 − exp(−γ(1 − e^(−β·t))))", _EFFORT_CITATION),
    "yamada-rayleigh": ("Yamada Rayleigh", "a(1 − exp(−γ(1 − e^(−β·t²/2))))", _EFFORT_CITATION),
    "yamada-imperfect-1": (
        "Yamada imperfect 1",
        "a·b/(α + b)·(e^(α·t) − e^(−b·t))",
        _DEBUGGING_CITATION,
    ),
    "yamada-imperfect-2": ("Yamada imperfect 2", _IMPERFECT_DEBUGGING, _DEBUGGING_CITATION),
    "pnz": ("PNZ", f"{_IMPERFECT_DEBUGGING} / (1 + β·e^(−b·t))", "Pham, Nordmann and Zhang 1999"),
    "pham-zhang": (
        "Pham-Zhang",
        "[(c + a)(1 − e^(−b·t)) − a·b/(b − α)·(e^(−α·t) − e^(−b·t))] / (1 + β·e^(−b·t))",
        "Pham and Zhang 1997",
    ),
}
_ASSUMPTIONS = {
    "gompertz": (
        "The failures found so far grow by a percentage that shrinks exponentially; by likelihood "
        "it is the same curve as Gumbel max."
    ),
    "logistic": (
        "Faults are found in proportion both to those found and to those left; by likelihood it "
        "is the same curve as Inflection S."
    ),
    "rayleigh": (
        "The chance of finding each of a fixed number of faults grows in proportion to the test "
        "time."
    ),
    "burr-xii": (
        "A fixed number of faults differ in how easy they are to find, and the testers' "
        "efficiency follows a power of the test time."
    ),
    "lindley": (
        "A fixed number of faults are a mixture of those found in one stage and those found in two."
    ),
    "yamada-exponential": (
        "Faults are found in proportion to a test effort that decays exponentially, so some are "
        "never found."
    ),
    "yamada-rayleigh": (
        "Faults are found in proportion to a test effort that rises and then ends, so some are "
        "never found."
    ),
    "yamada-imperfect-1": (
        "Fixing adds new faults, so their number grows exponentially while each is equally easy "
        "to find."
    ),
    "yamada-imperfect-2": (
        "Fixing adds new faults at a constant rate, so the failure rate levels off above zero."
    ),
    "pnz": ("The testers learn as they go, while fixing adds new faults at a constant rate."),
    "pham-zhang": (
        "The testers learn as they go, while fixing adds a limited number of new faults, mostly "
        "early on."
    ),
}
PUBLISHED_TITLES = {name: title for name, (title, *_) in PUBLISHED_FORMULAS.items()}
# The built-in models that can be written as a formula, as templates for the user.
BUILT_IN_FORMULAS = {
    "goel-okumoto": "θ(1 − e^(−b·t))",
    "delayed-s": "θ(1 − (1 + b·t)·e^(−b·t))",
    "inflection-s": "θ(1 − e^(−b·t)) / (1 + c·e^(−b·t))",
    "lomax": "k·ln(1 + λ·t)",
    "type2-gumbel": "θ·exp(−b·t^(−a))",
    "weibull": "θ(1 − exp(−(t/s)^a))",
    "log-logistic": "θ / (1 + (t/s)^(−a))",
    "pareto": "θ(1 − (1 + t/s)^(−a))",
    "power-law": "θ·t^β",
    "log-linear": "r(e^(β·t) − 1)/β; β > -inf",
    "gumbel-max": "θ·exp(−c·e^(−b·t))",
    "gumbel-min": "θ(1 − exp(−c(e^(b·t) − 1)))",
    "constant-rate": "r·t",
}


@cache
def build_published_model(name: str) -> CustomModel:
    """Return the model `name` of `PUBLISHED_FORMULAS`."""
    title, text, source = PUBLISHED_FORMULAS[name]
    return replace(formula(text, name), title=title, source=source, assumption=_ASSUMPTIONS[name])
