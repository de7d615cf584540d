"""Summarizes the release advice and its cost risk, for the Overview, the Cost page and the report.

The sentences are templates with placeholders such as {time}, so that the browser can fill them
while a slider moves.
"""

from decimal import ROUND_HALF_UP, Context
from typing import Any, NamedTuple

from srgm import ReleaseRisk
from srgm_core.forecasting import Advice
from srgm_core.forecasting.predictive import FORECAST_HORIZON
from srgm_core.forecasting.release_policy import NEAR_OPTIMAL_FRACTION
from srgm_ui.features.cost import scenarios
from srgm_ui.features.cost.prices import find_required_reliability, get_currency, resolve_costs
from srgm_ui.features.cost.scenarios import compute_current_advice
from srgm_ui.features.forecast.summary import format_open_bug_count
from srgm_ui.features.scope.summary import add_range_end_prefix
from srgm_ui.formatting.fit_results import is_optimum_within_horizon
from srgm_ui.formatting.text import (
    fill_placeholders,
    format_money,
    format_number,
    format_probability,
)
from srgm_ui.presentation.content import Summary
from srgm_ui.project import Project
from srgm_ui.project.resolved_settings import build_reliability_target, has_usable_prices

SKEW_THRESHOLD = 1.3  # The ratio of mean to median above which the skew is reported.
REMAINING_COST_TEMPLATE = "about {cost} is still to spend (90%: {low} to {high})"
SPENDING_TEMPLATE = f"With {{spent}} spent, {REMAINING_COST_TEMPLATE}."
COST_RISK_TEMPLATES = {
    "budget": "The chance of staying within {budget} is {within}.",
    "skewed": "Most futures are cheap and a few are very dear: half cost {median} or less.",
    "shipping": f"If we ship {{when}}, {REMAINING_COST_TEMPLATE}.",
    "dearer": "That is {extra} more than at the best time.",
    "cheaper": "That is {extra} less than at the best time, but misses the target.",
    "failures": "Field failures: {failures} (90%: {fewest} to {most}).",
}


def round_cost(amount: float, digits: int) -> float:
    """Return `amount` with `digits` significant digits, as `roundCost` in cost-words.js does.

    Simulated costs often lie on a tie, so floating-point noise is removed and ties round up.

    >>> round_cost(12_499.999999999998, 2), round_cost(118_400, 3)
    (13000.0, 118000.0)
    """
    return float(Context(digits, ROUND_HALF_UP).create_decimal(f"{amount:.9g}"))


def format_rounded_money(amount: float, currency: str) -> str:
    """Return `amount` with two significant digits, because cost intervals are wide.

    >>> format_rounded_money(912_793, "€"), format_rounded_money(48.4, "")
    ('€910,000', '48')
    """
    return format_money(round_cost(amount, 2), currency)


def get_cost_digits(project: Project) -> int:
    """Return the significant digits of an expected cost: 2, or 3 if `project` compares costs."""
    is_comparing = project.get_setting("pins") or scenarios.resolve_ship_time(project) is not None
    return 3 if is_comparing else 2


def round_expected_cost(project: Project, amount: float) -> float:
    """Return the expected cost `amount` as it is shown wherever `project` is."""
    if scenarios.list_cost_fits(project):  # as `format_money` rounds it
        return float(round(amount)) if 1000 <= amount < 1e9 else float(f"{amount:.3g}")
    return round_cost(max(amount, 0), get_cost_digits(project))


def format_expected_cost(amount: float, digits: int, currency: str) -> str:
    """Return `amount`, a cost still to spend, with `digits` significant digits in `currency`."""
    return format_money(round_cost(max(amount, 0), digits), currency)


def subtract_shown_costs(project: Project, cost: float, reference: float) -> float:
    """Return `cost` minus `reference` after rounding both, so that the three figures add up."""
    return round_expected_cost(project, cost) - round_expected_cost(project, reference)


def format_cost_difference(project: Project, difference: float) -> str:
    """Return the size of `difference`, a result of `subtract_shown_costs`, without rounding it."""
    return format_money(abs(difference), get_currency(project), 6)


def build_risk_placeholders(project: Project, risk: ReleaseRisk) -> dict[str, str]:
    """Return the formatted costs and failure counts of `risk`, keyed by template placeholder."""
    currency, budget = get_currency(project), project.get_setting("cost_budget")
    costs = dict(zip(("low", "median", "high"), risk.cost(), strict=True))
    counts = zip(("fewest", "failures", "most"), risk.field_failures(), strict=True)
    return {
        **{name: format_rounded_money(cost, currency) for name, cost in costs.items()},
        **{name: format_number(count) for name, count in counts},
        "cost": format_expected_cost(risk.expected, get_cost_digits(project), currency),
        "spent": format_money(risk.spent, currency),
        "budget": format_money(budget, currency, 4),
        "within": format_probability(risk.chance_within(budget)),
    }


def is_cost_skewed(risk: ReleaseRisk) -> bool:
    """Return whether the mean cost of `risk` is far above its median."""
    return risk.expected > SKEW_THRESHOLD * risk.cost()[1]


def describe_ship_time_cost(project: Project) -> str:
    """Return the cost and risk at the what-if shipping time, or "" if there is no such time."""
    if (time := scenarios.resolve_ship_time(project)) is None:
        return ""
    timeline, advice = project.analysis.timeline, compute_current_advice(project)
    risk = scenarios.compute_release_risk(project, resolve_costs(project), time)
    extra_cost = subtract_shown_costs(project, risk.expected, advice.cost - risk.spent)
    is_comparable = advice.status == "ok" and timeline.is_within_horizon(advice.time)
    placeholders = build_risk_placeholders(project, risk) | {
        "when": "now" if time == project.data.end else timeline.format_time_phrase(time),
        "extra": format_cost_difference(project, extra_cost),
    }
    template_names = ["shipping"]
    if is_comparable and extra_cost:
        template_names.append("dearer" if extra_cost > 0 else "cheaper")
    template_names += ["failures", *(["budget"] if project.get_setting("cost_budget") else [])]
    return fill_placeholders(map(COST_RISK_TEMPLATES.__getitem__, template_names), placeholders)


# The forecast was validated up to this many test lengths ahead.
_VALIDATED_TEST_LENGTHS = 2.3
_NEAR_OPTIMUM_TEXT = f"adds at most {NEAR_OPTIMAL_FRACTION:.0%} to the costs ahead."


class AdviceTemplate(NamedTuple):
    """The headline and detail templates for one outcome. The browser reads the field names."""

    headline: str
    detail: str = ""
    advised: bool = False
    doubtful: bool = True


def is_release_advised(project: Project, advice: Advice) -> bool:
    """Return whether the optimal time of `advice` is presented as the time to release."""
    is_valid = not advice.caution and advice.status == "ok"
    return is_valid and is_optimum_within_horizon(project.analysis.timeline, advice)


def compute_validated_horizon(project: Project) -> float:
    """Return the latest time for which the forecast has been validated."""
    return (1 + _VALIDATED_TEST_LENGTHS) * project.data.end


def qualify_cost_headline(project: Project, headline: str) -> str:
    """Return `headline` with a prefix if it rests on example prices or on an earlier range."""
    if not has_usable_prices(project):
        headline = f"With example prices: {headline[0].lower()}{headline[1:]}"
    return add_range_end_prefix(project, Summary(headline)).headline


def build_advice_templates(project: Project, advice: Advice) -> dict[str, Any]:
    """Return the sentence templates for every outcome.

    Only the fields of `advice` that do not depend on prices are used.
    """
    later_text = f"release {'on' if project.data.calendar else 'at'} {{time}}"
    verdicts = {
        "now": "release now, with about {cost} still to spend",
        "later": f"{later_text}, with about {{cost}} still to spend",
        "far": f"{later_text}, with about {{cost}} still to spend",
        "never": "keep testing, with no end in sight",
    }
    if advice.caution:
        met = unmet = {
            name: _build_no_advice_template(project, advice, verdict)
            for name, verdict in verdicts.items()
        }
    else:
        met = _build_supported_templates(project, later_text.capitalize())
        unmet = {
            name: AdviceTemplate(
                "The reliability target is not in sight.",
                f"Without it, the cheapest choice is to {verdict}.",
            )
            for name, verdict in verdicts.items()
        }
    templates: dict[str, Any] = {
        **COST_RISK_TEMPLATES,
        "met": {name: template._asdict() for name, template in met.items()},
        "unmet": {name: template._asdict() for name, template in unmet.items()},
        "window": f"Any time from {{first}} to {{last}} {_NEAR_OPTIMUM_TEXT}",
        "open_window": f"Any time from {{first}} on {_NEAR_OPTIMUM_TEXT}",
    }
    if target := find_required_reliability(project):
        mission = project.analysis.timeline.format_duration(target.mission)
        goal_text = f"a {{chance}} chance of {mission} without failure"
        templates["binding"] = f"The target, {goal_text}, sets this time."
        templates["meeting"] = f"It meets the target, {goal_text}."
    return templates


def _build_supported_templates(project: Project, release_later: str) -> dict[str, AdviceTemplate]:
    """Return the template of each outcome, for data that support release advice."""
    now = AdviceTemplate(
        f"Release now. {SPENDING_TEMPLATE}", "More testing would not pay.", True, False
    )
    if project.bugs is not None and project.bugs.open:
        now = now._replace(
            headline=f"More testing would not pay, but {format_open_bug_count(project)}.",
            detail=f"If testing stops now, {REMAINING_COST_TEMPLATE}, without their fixes.",
        )
    later = AdviceTemplate(f"{release_later}. {SPENDING_TEMPLATE}", "", True, False)
    far = later._replace(
        detail="That is further ahead than the forecast has been checked. Read it as “keep "
        "testing”, and look again with more data.",
        doubtful=True,
    )
    never = AdviceTemplate(
        "Keep testing: no cheapest time is in sight.",
        f"At these prices, testing still pays after {FORECAST_HORIZON:g} more tests of "
        f"this length.",
    )
    return {
        name: template._replace(headline=qualify_cost_headline(project, template.headline))
        for name, template in {"now": now, "later": later, "far": far, "never": never}.items()
    }


def _build_no_advice_template(project: Project, advice: Advice, verdict: str) -> AdviceTemplate:
    """Return a template on why the data support no advice, which quotes the cost-only `verdict`."""
    forecast = project.analysis.forecast
    if advice.caution == "too few":
        headline = "There is too little data to advise on a release."
    elif forecast.is_stationary and not forecast.caution:
        headline = "Development goes on, so cost cannot choose a release time."
    else:
        headline = "The data show no reliability growth, so no release time can be advised."
    detail = (
        f"{advice.reason} Cost alone would say {verdict}, but that is no sign that the software "
        "is ready."
    )
    return AdviceTemplate(add_range_end_prefix(project, Summary(headline)).headline, detail)


def _classify_outcome(project: Project, advice: Advice) -> str:
    """Return the template key of `advice`: "now", "later", "far" or "never"."""
    if not is_optimum_within_horizon(project.analysis.timeline, advice):
        return "never"
    if advice.release_now:
        return "now"
    return "far" if advice.time > compute_validated_horizon(project) else "later"


def summarize_release_advice(project: Project, advice: Advice) -> Summary:
    """Return the summary of `advice`, with the placeholders of its templates filled."""
    timeline, templates = project.analysis.timeline, build_advice_templates(project, advice)
    outcome_templates = templates["unmet" if advice.status == "target-unmet" else "met"]
    template = AdviceTemplate(**outcome_templates[_classify_outcome(project, advice)])
    risk = scenarios.compute_release_risk(project, resolve_costs(project), advice.time)
    placeholders = build_risk_placeholders(project, risk) | {
        "time": timeline.format_future_time(advice.time),
        "first": timeline.format_future_time(advice.flat_from),
        "last": timeline.format_future_time(advice.flat_until),
        "chance": f"{build_reliability_target(project).reliability * 100:g}%",
    }
    budget_template = (
        templates["budget"] if template.advised and project.get_setting("cost_budget") else ""
    )
    sentences = [
        template.detail,
        templates["skewed"] if template.advised and is_cost_skewed(risk) else "",
    ]
    if not template.doubtful:
        if placeholders["first"] != placeholders["last"]:
            sentences.append(templates["window" if advice.flat_until else "open_window"])
        is_target_binding = (advice.cost_if_early or 0) < 0 or advice.cost_now < advice.cost
        sentences.append(templates.get("binding" if is_target_binding else "meeting", ""))
    headline = fill_placeholders([template.headline, budget_template], placeholders)
    return Summary(
        headline, fill_placeholders(sentences, placeholders), is_uncertain=template.doubtful
    )
