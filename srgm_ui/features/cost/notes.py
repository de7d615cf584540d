"""The notes beside the release advice: its prices, pinned scenarios and limitations."""

from collections.abc import Mapping
from typing import Any

from srgm import Costs, DataError, optimal_release
from srgm_core.cost import Release, compute_sunk_cost, compute_test_time
from srgm_core.forecasting import Advice
from srgm_ui.features.cost import scenarios
from srgm_ui.features.cost.model_summary import format_model_name
from srgm_ui.features.cost.prices import (
    PAPER_FIELD_FIX_COSTS,
    build_paper_costs,
    get_currency,
    is_cost_advice_requested,
    resolve_costs,
)
from srgm_ui.features.cost.scenarios import CostScenario, compute_current_advice
from srgm_ui.features.cost.sliders import OPTIONAL_PRICE_NAMES, build_cost_labels
from srgm_ui.features.cost.summary import (
    format_cost_difference,
    format_expected_cost,
    get_cost_digits,
    is_release_advised,
    subtract_shown_costs,
)
from srgm_ui.features.forecast.summary import format_open_bug_count
from srgm_ui.features.scope.as_of_summary import list_stale_data_notes
from srgm_ui.features.scope.summary import describe_uncounted_bugs
from srgm_ui.formatting.fit_results import NO_OPTIMUM_TEXT, TARGET_UNMET_TEXT, format_release_time
from srgm_ui.formatting.text import (
    capitalize_first,
    format_money,
    format_number,
    format_probability,
    format_quantity,
)
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.project import Project, as_of_date, exit_criteria
from srgm_ui.project.resolved_settings import list_selected_fits, list_unset_prices
from srgm_ui.project.settings import COST_SETTING_NAMES, PRICE_INPUTS, SETTINGS

_TIME_TOLERANCE = 0.001  # Times within this relative difference count as equal.
_COST_GAP_RATIO = 1.2
PACE_ASSUMPTION_NOTE = (
    "Twice the pace costs twice as much. It is assumed to find faults twice as fast, at best."
)
_INPUT_LABELS = {
    **{name: SETTINGS[name].label.lower() for name in PRICE_INPUTS},
    **{name: SETTINGS[name].label for name in COST_SETTING_NAMES},
    "reliability": "target",
    "mission": "mission",
}


def get_price_source_label(project: Project) -> str:
    """Return the source of the prices: "your", "the paper's", "example" or "partly example"."""
    if not list_unset_prices(project):
        user_costs = Costs(*map(project.get_setting, COST_SETTING_NAMES))
        paper_presets = (
            build_paper_costs(project.data, field_fix_cost)
            for field_fix_cost in PAPER_FIELD_FIX_COSTS.values()
        )
        return "the paper's" if user_costs in paper_presets else "your"
    return "partly example" if project.settings.keys() & COST_SETTING_NAMES else "example"


def describe_prices(project: Project) -> str:
    """Return sentences that list the prices, late penalty and testing pace of `project`."""
    costs, timeline = resolve_costs(project), project.analysis.timeline
    prices = (costs.initial, costs.per_time, costs.per_test_fix, costs.per_field_fix)
    initial_cost, time_cost, test_fix_cost, field_fix_cost, penalty = (
        format_money(price, get_currency(project)) for price in (*prices, costs.per_time_late)
    )
    sentences = [
        f"At {get_price_source_label(project)} prices: {initial_cost} at the start, {time_cost} "
        f"{timeline.per_unit_label} of "
        f"testing, {test_fix_cost} per fix in test, {field_fix_cost} per fix in the field, and a "
        f"field life "
        f"of {timeline.format_duration(costs.field_life)}."
    ]
    if costs.per_time_late:
        deadline = timeline.format_time(costs.get_deadline_time(project.data))
        sentences.append(f"The penalty is {penalty} {timeline.per_unit_label} after {deadline}.")
    # A price that has no wording above is listed by its label.
    labels = build_cost_labels(project, with_currency=False)
    for name in OPTIONAL_PRICE_NAMES:
        if name != "per_time_late" and (price := getattr(costs, name)):
            sentences.append(f"{labels[name]}: {format_money(price, get_currency(project))}.")
    if costs.pace != 1:
        sentences.append(f"Testing goes on at {format_number(costs.pace)} times its pace so far.")
    return " ".join(sentences)


def list_data_age_cautions(project: Project) -> list[str]:
    """Return a warning if the data of `project` end well before today, and otherwise nothing."""
    if project.data.continued or not (notes := list_stale_data_notes(project)):
        return []
    calendar, advice = project.data.calendar, compute_current_advice(project)
    is_advised = not scenarios.list_cost_fits(project) and is_release_advised(project, advice)
    if calendar and is_advised and calendar.date_at(advice.time) < as_of_date.get_today():
        notes.append("The advised day has already passed, so bring the data up to date.")
    return [" ".join(notes)]


def list_cost_caveats(project: Project) -> list[str]:
    """Return notes on why the forecast differs from single models, and how far it is validated."""
    timeline, now = project.analysis.timeline, project.data.end
    advice, costs = compute_current_advice(project), resolve_costs(project)
    if advice.caution or not timeline.is_within_horizon(advice.time):
        return []
    notes = []
    fits = list_selected_fits(project, "cost_models")
    model_costs = [
        optimal_release(fit, costs, now).cost - compute_sunk_cost(fit, costs) for fit in fits
    ]
    if model_costs and advice.cost - compute_sunk_cost(
        project.analysis.forecast, costs
    ) > _COST_GAP_RATIO * max(model_costs):
        notes.append(
            "The forecast costs more than the single models, and may advise another time, because "
            "real failure rates often pick up again, which no falling curve allows for."
        )
    end_of_life = float(compute_test_time(costs, now, advice.time)) + costs.field_life
    if end_of_life > 2 * now and costs.per_field_fix:
        notes.append(
            f"The field life reaches {timeline.format_duration(end_of_life - now)} ahead, but the "
            f"forecast "
            f"is hardly checked for more than the length of the test, "
            f"{timeline.format_duration(now)}."
        )
    return notes + ([PACE_ASSUMPTION_NOTE] if costs.pace != 1 else [])


def describe_unpriced_risks(project: Project, advice: Advice) -> str:
    """Return a note on the open bugs and unmet exit criteria, which the prices do not cover."""
    sentences = []
    if project.bugs is not None and project.bugs.open:
        sentences.append(
            f"{capitalize_first(format_open_bug_count(project))}; the prices leave their fixes out."
        )
    sentences += [describe_uncounted_bugs(project), describe_criteria_risk(project, advice)]
    return " ".join(filter(None, sentences))


def describe_criteria_risk(project: Project, advice: Advice) -> str:
    """Return a warning if the exit criteria probably fail at the advised time, or else ""."""
    uses_current_time = not project.time_scale and not project.data.continued
    if not (
        uses_current_time
        and is_cost_advice_requested(project)
        and is_release_advised(project, advice)
    ):
        return ""
    try:
        assessment = exit_criteria.assess_project_readiness(project)
    except DataError:
        return ""
    if not assessment:
        return ""
    calendar, assessment = (
        project.data.calendar,
        exit_criteria.compute_baseline_readiness(project, assessment),
    )
    time = assessment.data.time_of(calendar.date_at(advice.time)) if calendar else advice.time
    probability = assessment.chance_over_time[abs(assessment.times - time).argmin()]
    if probability >= 0.5:
        return ""
    return (
        f"At the advised time, the chance of meeting your exit criteria is "
        f"{format_probability(probability)}."
    )


def describe_advice_details(project: Project, advice: Advice) -> str:
    """Return the cost of releasing now, the range of the optimal time and the next review time."""
    if not is_release_advised(project, advice):
        return ""
    timeline, currency = project.analysis.timeline, get_currency(project)
    sentences = []
    if not advice.release_now:
        spent_cost = compute_sunk_cost(project.analysis.forecast, resolve_costs(project))
        remaining_cost = format_expected_cost(
            advice.cost_now - spent_cost, get_cost_digits(project), currency
        )
        sentences.append(f"Releasing now would leave about {remaining_cost} to spend.")
    window = timeline.format_time_range(advice.earliest, advice.latest)
    if window != "now" and (advice.latest or advice.earliest > project.data.end):
        sentences.append(
            f"In hindsight, the best time could prove to be {window} ({advice.level:.0%} range)."
        )
    if advice.review_at and timeline.format_time(advice.review_at) != timeline.format_time(
        advice.time
    ):
        sentences.append(f"Look again {timeline.format_time_phrase(advice.review_at)}.")
    return " ".join(sentences)


def format_pin_name(index: int) -> str:
    """Return the name of the pinned scenario at `index`, such as "Pin 1"."""
    return f"Pin {index + 1}"


def build_pin_phrases(project: Project) -> dict[str, Any]:
    """Return the phrases that the browser needs to update the pin captions during a drag."""
    fits = scenarios.list_cost_fits(project)
    return {
        "symbols": _INPUT_LABELS,
        "unchanged": "These are the present prices. Move a slider to compare.",
        "by": f", by {format_model_name(fits[0])}" if fits else "",
        "sameTime": _TIME_TOLERANCE,
        "never": NO_OPTIMUM_TEXT,
        "unmet": TARGET_UNMET_TEXT,
    }


def build_pin_captions(project: Project) -> dict[str, str]:
    """Return a caption on what has changed since each pin, keyed by the pin's name.

    For example: "Pin 1. C₄ 10 → 40: 9 weeks later, 48 dearer".
    """
    current, captions = scenarios.build_current_scenario(project), {}
    for index, pinned in enumerate(scenarios.list_pinned_scenarios(project)):
        captions[format_pin_name(index)] = (
            f"{format_pin_name(index)}. {_describe_scenario_change(project, pinned, current)}"
        )
    return captions


def _describe_scenario_change(project: Project, pinned: CostScenario, current: CostScenario) -> str:
    """Return the inputs that differ between `pinned` and `current`, and their effect."""
    phrases = build_pin_phrases(project)
    if pinned == current:
        return phrases["unchanged"]
    changes = ", ".join(_list_input_changes(project, pinned, current))
    old_optimum, new_optimum = (
        scenarios.find_cost_minima(project, scenario)[0] for scenario in (pinned, current)
    )
    extra = subtract_shown_costs(
        project,
        new_optimum.cost - scenarios.compute_omitted_cost(project, current),
        old_optimum.cost - scenarios.compute_omitted_cost(project, pinned),
    )
    return (
        f"{changes}{phrases['by']}: "
        f"{_describe_optimum_change(project, old_optimum, new_optimum, extra)}."
    )


def format_scenario_value(timeline: Timeline, values: Mapping[str, float], name: str) -> str:
    """Return the input `name` as text. `values` holds the numeric inputs of a scenario."""
    if name not in values or (name == "cost_budget" and not values[name]):
        return "none"
    if name == "deadline":
        return timeline.format_time(values[name])
    return f"{values[name] * 100:g}%" if name == "reliability" else format_number(values[name], 4)


def _list_input_changes(project: Project, pinned: CostScenario, current: CostScenario) -> list[str]:
    """Return "label old → new" for each input that differs between `pinned` and `current`."""
    before, after = pinned.to_slider_values(project), current.to_slider_values(project)
    timeline = project.analysis.timeline
    changed = [name for name in _INPUT_LABELS if before.get(name) != after.get(name)]
    if ("mission" in before) != ("mission" in after):
        changed.remove("mission")  # It was added or removed with the target.
    return [
        f"{_INPUT_LABELS[name]} {format_scenario_value(timeline, before, name)} → "
        f"{format_scenario_value(timeline, after, name)}"
        for name in changed
    ]


def _describe_optimum_change(
    project: Project,
    old_optimum: Release | Advice,
    new_optimum: Release | Advice,
    cost_change: float,
) -> str:
    """`extra` is the change in the cost as shown."""
    timeline = project.analysis.timeline
    old_text, new_text = (
        format_release_time(timeline, optimum, from_now=False)
        for optimum in (old_optimum, new_optimum)
    )
    if {old_text, new_text} & {NO_OPTIMUM_TEXT, TARGET_UNMET_TEXT}:
        return f"still {new_text}" if old_text == new_text else f"{old_text} → {new_text}"
    is_same_time = (
        not timeline.data.calendar
        and abs(new_optimum.time - old_optimum.time) <= _TIME_TOLERANCE * new_optimum.time
    )
    shift_text = (
        "the same time"
        if is_same_time or old_text == new_text
        else _format_time_shift(timeline, old_optimum.time, new_optimum.time)
    )
    if not cost_change:
        return f"{shift_text}, the same cost"
    amount = format_cost_difference(project, cost_change)
    return f"{shift_text}, {amount} {'dearer' if cost_change > 0 else 'cheaper'}"


def _format_time_shift(timeline: Timeline, old_time: float, new_time: float) -> str:
    """Return the shift from `old_time` to `new_time`, such as "9 weeks later"."""
    length = timeline.format_duration(abs(new_time - old_time))
    if calendar := timeline.data.calendar:
        days = abs((calendar.date_at(new_time) - calendar.date_at(old_time)).days)
        length = (
            format_quantity(days, "days")
            if days < 21
            else format_quantity(round(days / 7), "weeks")
        )
    return f"{length} {'later' if new_time > old_time else 'sooner'}"
