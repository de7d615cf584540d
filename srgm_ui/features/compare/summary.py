"""The summaries and the table that compare releases, components or severities."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from srgm.tracker.bugs import MIN_BUGS, Bugs, Field
from srgm.tracker.bugs.labels import Mask
from srgm.tracker.groups import WINDOW_DAYS, BugGroup, BugGrouping, SameAgeComparison
from srgm_ui.features.compare.charts import get_group_style
from srgm_ui.features.scope.summary import format_data_heading
from srgm_ui.formatting.text import format_list, format_number, format_probability, format_quantity
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.content import Cell, Metric, Summary, Table, build_interval_cell
from srgm_ui.project import Project
from srgm_ui.project.scope import SETTING_NAME_BY_FIELD

_GROUPING_FIELDS: tuple[Field, ...] = ("release", "component", "severity")


def list_comparable_fields(bugs: Bugs | None) -> list[Field]:
    """Return the fields that split `bugs` into at least two groups."""
    return [field for field in _GROUPING_FIELDS if bugs is not None and len(bugs.groups(field)) > 1]


CLEAR_LEAD_PROBABILITY = 0.7
_FIRST_WEEK_DAYS = 7
FORECAST_WINDOW_TEXT = f"the next {WINDOW_DAYS // 7} weeks"
RECENT_WINDOW_TEXT = f"the last {WINDOW_DAYS // 7} weeks"


def format_split_heading(project: Project) -> str:
    """Return the heading for the bugs that are split, or "" if they are the bugs in scope."""
    if not (fields := list_comparable_fields(project.all_bugs)):
        return ""
    field = next((name for name in fields if name == project.get_setting("compare_by")), fields[0])
    lifted = ["since", "cycle", "count_serious"] if field == "release" else []
    compared = project.without_settings([SETTING_NAME_BY_FIELD[field], *lifted])
    return "" if compared.scope == project.scope else format_data_heading(compared)


def get_group_trend_label(group: BugGroup) -> str:
    """Return the trend label of `group`, from its forecast as on the Trend page."""
    forecast = group.forecast
    if forecast.caution == "too few":
        return "Too few to tell"
    if not forecast.recent_trend:
        return "No clear trend"
    return "Falling" if forecast.recent_trend[1] < 0 else "Rising"


def format_age(days: int) -> str:
    """Return an age of `days` in days, weeks or years, depending on its size."""
    if days > 730:
        return format_quantity(round(days / 365.25, 1), "years")
    return (
        format_quantity(days, "days") if days < 100 else format_quantity(round(days / 7), "weeks")
    )


def format_group_forecast_range(group: BugGroup) -> str:
    """Return the 90% range of the new bugs forecast for `group`."""
    low, _, high = group.new_bug_range
    return format_number(low) if low == high else f"{format_number(low)} to {format_number(high)}"


def find_focus_release(split: BugGrouping, selected: Collection[str]) -> BugGroup:
    """Return the latest of the `selected` releases, or else the latest with enough bugs."""
    for names in (set(selected), set(split.bugs.latest_release())):
        for group in split.groups[::-1]:
            if names & {group.name, *group.values}:
                return group
    return split.groups[-1]


def summarize_release_comparison(
    split: BugGrouping,
    focus: BugGroup,
    baseline: BugGroup | None,
    comparison: SameAgeComparison | None,
) -> Summary:
    """Return whether the release `focus` has more or fewer bugs than `baseline` at the same age."""
    if baseline is None or comparison is None:
        return Summary(
            f"There is no earlier release to compare {focus.name} with.",
            f"That takes one with at least {MIN_BUGS} bugs. Choose a later release in the "
            "sidebar, or split by something else.",
            is_uncertain=True,
        )
    age, (focus_count, baseline_count), (low, ratio, high) = (
        format_age(comparison.age),
        comparison.found,
        comparison.ratio,
    )
    counts_by_label = {
        f"Found in its first {age}": comparison.found,
        "Open at that age": comparison.open,
    }
    metrics = [
        Metric(
            label,
            format_number(focus_value),
            f"{baseline.name} had {format_number(baseline_value)}",
        )
        for label, (focus_value, baseline_value) in counts_by_label.items()
        if focus_value is not None and baseline_value is not None
    ]
    subject = f"Release {focus.name}" if focus.name[0].isdigit() else focus.name
    metrics.append(
        Metric(
            f"New in {FORECAST_WINDOW_TEXT}",
            format_number(focus.new_bug_range[1]),
            f"90% range: {format_group_forecast_range(focus)}",
        )
    )
    if comparison.verdict == "too few":
        return Summary(
            f"There are too few bugs to compare {focus.name} with {baseline.name}.",
            f"In their first {age}, they had {focus_count} and {baseline_count}.",
            metrics,
            is_uncertain=True,
        )
    detail = (
        f"Allowing for chance, its rate of bugs is {format_number(low, 2)} to "
        f"{format_number(high, 2)} times"
    )
    detail += f" that of {baseline.name}."
    # One release can be an outlier, so also compare with all earlier releases.
    if len(earlier_releases := split.find_earlier_releases(focus)) > 2:
        worse_count = sum(
            group.bugs.found_by(comparison.age) > focus_count for group in earlier_releases
        )
        worse_count_text = "all" if worse_count == len(earlier_releases) else worse_count or "none"
        detail += (
            f" Of {len(earlier_releases)} earlier releases, {worse_count_text} had more by "
            f"that age."
        )
    warnings = []
    if baseline.start <= _FIRST_WEEK_DAYS:
        warnings.append(
            f"The bugs of {baseline.name} begin with the file. If the export leaves out its first "
            "weeks, this compares different ages."
        )
    if comparison.verdict == "alike":
        headline = f"{subject} is not clearly better or worse than {baseline.name} at the same age."
        return Summary(headline, detail, metrics, warnings, is_uncertain=True)
    if comparison.verdict == "fewer":
        amount = f"{min(1 - ratio, 0.99):.0%} fewer" if focus_count else "no"
        verdict, caveat = "better", "Less testing or use also means fewer reports."
    else:
        amount = f"{ratio - 1:.0%} more" if ratio < 2 else f"{format_number(ratio, 2)} times the"
        amount = amount if baseline_count else "more"
        verdict, caveat = "worse", "More testing or use also means more reports."
    headline = f"{subject} looks {verdict} than {baseline.name}: {amount} bugs at the same age."
    return Summary(
        headline, f"{detail} {caveat}", metrics, warnings, is_uncertain=comparison.verdict == "more"
    )


def add_cycle_coverage_warning(summary: Summary, focus: BugGroup, cycle: Bugs) -> Summary:
    """Return `summary` with a warning if under half of the bugs in `cycle` name the release
    `focus`.

    Few bugs name a release before it ships, so it looks better than the shipped releases.
    """
    labeled_count = int((cycle.mask_matching("release", focus.values) & (cycle.found >= 1)).sum())
    if 2 * labeled_count >= cycle.total:
        return summary
    warning = (
        f"Only {format_number(labeled_count)} of the {format_quantity(cycle.total, 'bugs')} found "
        f"in this cycle name "
        f"{focus.name}, so it may look better here than it is. Readiness counts them all."
    )
    return replace(summary, warnings=[warning, *summary.warnings], is_uncertain=True)


def _build_forecast_metric(group: BugGroup) -> Metric:
    """Return a metric with the new bugs forecast for `group`."""
    return Metric(
        group.name,
        f"{format_number(group.new_bug_range[1])} new",
        f"90% range: {format_group_forecast_range(group)}",
    )


def summarize_components(split: BugGrouping) -> Summary:
    """Return which component in `split` is likely to have the most new bugs."""
    ranked = split.worst_first
    worst, metrics = ranked[0], [_build_forecast_metric(group) for group in ranked[:3]]
    if max(group.bugs.total for group in ranked) < MIN_BUGS:
        detail = f"No component has {MIN_BUGS} yet. Widen the scope in the sidebar."
        return Summary("There are too few bugs to say where to test.", detail, is_uncertain=True)
    if not worst.new_bug_range[1]:
        detail = f"Each will most likely get none in {FORECAST_WINDOW_TEXT}."
        return Summary("No component is still yielding bugs.", detail, metrics)
    if worst.top_probability >= CLEAR_LEAD_PROBABILITY:
        detail = (
            f"Its chance of yielding the most new bugs in {FORECAST_WINDOW_TEXT} is "
            f"{format_probability(worst.top_probability)}. It had "
            f"{format_number(worst.recent_count)} in {RECENT_WINDOW_TEXT}. "
            "A component that nobody tests looks quiet here."
        )
        return Summary(f"Test {worst.name} first.", detail, metrics)
    leaders = sorted(ranked, key=lambda group: -group.top_probability)[:3]
    probability_texts = [
        f"{format_probability(group.top_probability)} for {group.name}" for group in leaders
    ]
    return Summary(
        f"No component stands out; {worst.name} and {ranked[1].name} lead.",
        f"The chance of yielding the most new bugs in {FORECAST_WINDOW_TEXT} is "
        f"{format_list(probability_texts)}.",
        metrics,
        is_uncertain=True,
    )


def summarize_severities(split: BugGrouping) -> Summary:
    """Return the counts and trend of the worst severity with an open bug or enough bugs."""
    notable = (group for group in split.groups if group.bugs.open or group.bugs.total >= MIN_BUGS)
    worst = next(notable, split.groups[0])
    qualifier = "" if worst is split.groups[0] else f" with {MIN_BUGS} bugs or an open one"
    total_text = f"{format_quantity(worst.bugs.total, 'bugs')} found"
    count_text = (
        total_text
        if worst.bugs.open is None
        else f"{format_number(worst.bugs.open)} open of {total_text}"
    )
    trend_text = {
        "Falling": "and new ones are thinning out",
        "Rising": "and new ones have been coming faster",
        "No clear trend": "with no clear fall in new ones",
        "Too few to tell": "too few to show a trend",
    }[get_group_trend_label(worst)]
    return Summary(
        f"{worst.name}: {count_text}, {trend_text}.",
        f"That is the worst severity{qualifier}. It had {format_number(worst.recent_count)} in "
        f"{RECENT_WINDOW_TEXT}. "
        f"The figures are for {FORECAST_WINDOW_TEXT}.",
        [_build_forecast_metric(group) for group in split.groups[:3]],
        is_uncertain=bool(worst.forecast.caution),
    )


FIELD_PLURALS = {"release": "releases", "component": "components", "severity": "severities"}
_OPEN_IN_SCOPE = "Open in scope"
_TREND_TONES = {"Falling": "good", "Rising": "warn"}


def build_group_table(
    split: BugGrouping,
    charted_groups: Sequence[BugGroup],
    age: int | None = None,
    in_scope: Bugs | None = None,
) -> Table:
    """Return a row for each group, and rows for the bugs in none.

    With `age`, it has each release's bugs in its first `age` days too, if it is that old. If the
    bugs `in_scope` have another number open than those that were split, they get a column too.
    """
    if in_scope is not None and in_scope.open == split.bugs.open:
        in_scope = None
    timeline, rows = Timeline(split.bugs), []
    ranked = split.worst_first
    if age:
        ranked = sorted(ranked, key=lambda group: (group.bugs.end < age, -group.bugs.found_by(age)))
    for group in ranked:
        swatch = get_group_style(charted_groups, group).swatch if group in charted_groups else ""
        row: dict[str, object] = {split.field.capitalize(): Cell(group.name, swatch=swatch)}
        if split.field == "release":
            row["Began"] = timeline.format_time(group.start)
        row["Found"] = group.bugs.total
        if age:
            is_old_enough = group.bugs.end >= age
            row[f"First {format_age(age)}"] = (
                int(group.bugs.found_by(age)) if is_old_enough else None
            )
        if split.bugs.open is not None:
            row["Open"] = int(group.bugs.is_open.sum())
        if in_scope is not None:
            is_member = in_scope.mask_matching(split.field, group.values)
            row[_OPEN_IN_SCOPE] = int((in_scope.is_open & is_member).sum())
        row[RECENT_WINDOW_TEXT.removeprefix("the ").capitalize()] = group.recent_count
        row["Trend"] = Cell(
            get_group_trend_label(group), tone=_TREND_TONES.get(get_group_trend_label(group), "")
        )
        row[FORECAST_WINDOW_TEXT.removeprefix("the ").capitalize()] = group.new_bug_range[1]
        row["90% range"] = build_interval_cell(
            group.new_bug_range[0], group.new_bug_range[2], format_group_forecast_range(group)
        )
        rows.append(row)
    rows += [dict.fromkeys(rows[0]) | row for row in _list_remainder_rows(split, in_scope)]
    name = f"{FIELD_PLURALS[split.field].capitalize()}, worst first"
    note = _build_group_table_note(split, age)
    if in_scope is not None:
        note += f" “{_OPEN_IN_SCOPE}” has the bugs that Readiness counts."
    return Table(name, list(rows[0]), [list(row.values()) for row in rows], note.strip())


def _list_remainder_rows(split: BugGrouping, in_scope: Bugs | None) -> Iterator[dict[str, object]]:
    """Yield rows for the unlisted groups, the unlabelled bugs, and the total if groups overlap."""
    field, bugs = split.field, split.bugs
    listed_values = [value for group in split.groups for value in group.values]
    selectors: dict[str, Callable[[Bugs], Mask]] = {
        f"(other {FIELD_PLURALS[field]})": lambda among: (
            ~among.mask_matching(field, [*listed_values, ""])
        ),
        f"(no {field})": lambda among: among.mask_matching(field, ""),
    }
    if any(len(kind) > 1 for kind in bugs.labels[field].kinds):
        selectors["All, each bug once"] = lambda among: among.mask_matching(field, None)
    for name, select_bugs in selectors.items():
        selected = select_bugs(bugs)
        counts = {"Found": selected & (bugs.found >= 1)}
        if bugs.open is not None:
            counts["Open"] = selected & bugs.is_open
        if in_scope is not None:
            counts[_OPEN_IN_SCOPE] = select_bugs(in_scope) & in_scope.is_open
        is_recent = bugs.found > max(bugs.end - WINDOW_DAYS, 0)
        counts[RECENT_WINDOW_TEXT.removeprefix("the ").capitalize()] = selected & is_recent
        if any(mask.any() for mask in counts.values()):
            totals = {column: int(mask.sum()) for column, mask in counts.items()}
            yield {field.capitalize(): Cell(name), **totals}


def _build_group_table_note(split: BugGrouping, age: int | None) -> str:
    """Return the note on how the table of `split` is sorted, and on what it omits."""
    notes = []
    if age:
        notes.append(f"Worst means the most bugs in its first {format_age(age)}.")
    elif split.field != "severity":
        notes.append(
            f"Worst means the most new bugs to expect in {FORECAST_WINDOW_TEXT}, then the "
            f"most open."
        )
    if split.field == "release":
        notes.append("A stray bug from before a release began is not counted as found.")
    if any(len(kind) > 1 for kind in split.bugs.labels[split.field].kinds):
        notes.append(f"A bug with several {FIELD_PLURALS[split.field]} counts in each.")
    if split.omitted_count:
        notes.append(
            f"The other {FIELD_PLURALS[split.field]} are {split.omitted_count} smaller or "
            f"older ones."
        )
    return " ".join(notes)
