"""The summaries and the plan table of a reliability demonstration test."""

import math
from collections.abc import Callable
from typing import Any

from srgm import Demonstration, demonstration_length
from srgm_core.demonstration import FixedTest
from srgm_ui.features.demonstration.analysis import (
    DemonstrationSetup,
    build_demonstration_setup,
    detect_demo_trend,
    is_failure_free_test,
    resolve_demo_calendar_start,
)
from srgm_ui.formatting.text import format_number, format_probability, format_quantity
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.content import Cell, Metric, Summary, Table
from srgm_ui.project import Project


def format_risk_percent(probability: float) -> str:
    """Return `probability` as a percentage with up to four significant digits."""
    return f"{probability * 100:.4g}%"


def format_failure_count(count: float) -> str:
    """Return `count` with its noun, or "no failure" if it is 0."""
    return format_quantity(count, "failures") if count else "no failure"


def format_rounded_duration(
    setup: DemonstrationSetup, length: float, rounding: Callable[[float], int]
) -> str:
    """Return `length` with its unit, rounded by `rounding` to the displayed precision.

    The caller passes `math.floor` or `math.ceil`, whichever is conservative for that value.
    """
    precision = 10.0 ** min(math.floor(math.log10(length or 1)) - 2, 0)
    return setup.format_duration(rounding(round(length / precision, 9)) * precision)


def _describe_verdict(setup: DemonstrationSetup) -> tuple[str, str]:
    """Return the headline and detail for the verdict of `setup`: accept, reject or continue."""
    result, test = setup.result, setup.result.test
    target_text, lower_mtbf_text = (
        setup.format_duration(test.mtbf),
        setup.format_duration(test.mtbf / test.ratio),
    )
    progress_text = (
        f"{setup.format_duration(result.time)} on test, with "
        f"{format_failure_count(result.failures)}"
    )
    if result.verdict == "accept":
        return (
            f"Accept: the build passes for a target MTBF of {target_text}.",
            f"It was decided after {progress_text}. That rules out an MTBF as poor as "
            f"{lower_mtbf_text}, at a risk "
            f"of {format_risk_percent(test.beta)}. It does not prove that the MTBF is "
            f"{target_text} or more.",
        )
    if result.verdict == "reject":
        return (
            f"Reject: the build fails for a target MTBF of {target_text}.",
            f"It was decided after {progress_text}. The risk that a build on target is rejected "
            f"like this "
            f"is about {format_risk_percent(test.alpha)}.",
        )
    remaining_text = format_rounded_duration(setup, result.remaining, math.ceil)
    time_per_failure = setup.format_duration(float(test.accept_at(1) - test.accept_at(0)))
    return (
        f"Keep testing: another {remaining_text} without a failure would pass.",
        f"The target MTBF is {target_text}, and each further failure adds {time_per_failure}. "
        f"Passing would rule "
        f"out an MTBF as poor as {lower_mtbf_text}, at a risk of {format_risk_percent(test.beta)}.",
    )


def _is_acceptance_contradicted(result: Demonstration) -> bool:
    """Return whether the test accepted although the full record is in the reject region."""
    is_rejected = result.times[-1] <= result.test.reject_at(result.totals[-1])
    return result.verdict == "accept" and bool(is_rejected)


def _list_verdict_warnings(setup: DemonstrationSetup, result: Demonstration) -> list[str]:
    """Return warnings on evidence against the verdict at the first boundary crossing."""
    test, time, total = result.test, float(result.times[-1]), result.totals[-1]
    record_text = (
        f"The whole record, {format_failure_count(total)} in {setup.format_duration(time)},"
    )
    warnings = []
    if result.verdict == "accept" and total > result.failures and time < test.accept_at(total):
        region_text = (
            "lies in the reject region" if time <= test.reject_at(total) else "is undecided"
        )
        warnings.append(
            f"The first crossing decides, but more failures followed. {record_text} {region_text} "
            f"for this "
            "target."
        )
    if result.verdict == "reject" and time >= test.accept_at(total):
        warnings.append(
            f"{record_text} lies in the accept region, but the first crossing decides. A build "
            f"that was "
            "fixed since then needs a test of its own, with a later start."
        )
    if result.verdict == "accept" and result.could_have_rejected:
        warnings.append(
            "A period is judged at its end, with all its failures. Had they come early in it, a "
            "test watched all the time would have rejected first. If your contract has that rule, "
            "give the exact failure times."
        )
    return warnings


def get_steady_rate_warning(project: Project) -> str:
    """Return a warning if a trend violates the test's constant rate assumption, or else ""."""
    if not (trend := detect_demo_trend(project)):
        return ""
    return (
        "This test assumes a steady failure rate, but here the rate "
        f"{'falls' if trend == 'growth' else 'rises'}. Start it when the build was frozen: a start "
        "picked for its result raises the risks."
    )


def summarize_demonstration(project: Project, setup: DemonstrationSetup) -> Summary:
    """Return the verdict of `setup`, or the largest passing MTBF if it has no target."""
    if not setup.has_run:
        return Summary(
            "Enter how long the test has run without a failure.",
            "Until then, the chart shows an example.",
        )
    result, test = setup.result, setup.result.test
    max_mtbf_text = format_rounded_duration(setup, result.largest_mtbf, math.floor)
    lower_mtbf_text = format_rounded_duration(setup, result.largest_mtbf / test.ratio, math.floor)
    failure_note = format_failure_count(result.totals[-1])
    if not is_failure_free_test(project) and (since := resolve_demo_calendar_start(project)):
        failure_note += f", from {format_test_start(project, since)}"
    metrics = [Metric("Time on test", setup.format_duration(float(result.times[-1])), failure_note)]
    if not result.largest_mtbf:
        max_mtbf_metric = Metric(
            "Largest target that passes", "none", "too many failures at the start"
        )
    else:
        max_mtbf_metric = Metric(
            "Largest target that passes", max_mtbf_text, f"rules out {lower_mtbf_text} or less"
        )
    if setup.has_target:
        texts, metrics = _describe_verdict(setup), [max_mtbf_metric, *metrics]
    elif result.largest_mtbf:
        result = build_demonstration_setup(project, result.largest_mtbf).result
        subject = "The start of the test" if _is_acceptance_contradicted(result) else "The build"
        texts = (
            f"{subject} passes for a target MTBF of up to {max_mtbf_text}.",
            f"That rules out an MTBF as poor as {lower_mtbf_text}, at a risk of "
            f"{format_risk_percent(test.beta)}. Set your "
            "own target to get a verdict: the one in the chart is an example.",
        )
    else:
        texts = "The build passes for no target.", "Too many failures came at its very start."
    warnings = [
        *_list_verdict_warnings(setup, result),
        *filter(None, [get_steady_rate_warning(project)]),
    ]
    headline, detail = texts
    if _is_acceptance_contradicted(result):
        headline = f"{headline[:-1]}, but later failures contradict it."
    return Summary(headline, detail, metrics, warnings, is_uncertain=bool(warnings))


def describe_test_parameters(setup: DemonstrationSetup) -> str:
    """Return a sentence with the target MTBF, discrimination ratio and risks of `setup`."""
    test = setup.result.test
    return (
        f"Target MTBF {setup.format_duration(test.mtbf)}, discrimination ratio {test.ratio:g}, "
        f"supplier's "
        f"risk {format_risk_percent(test.alpha)}, customer's risk {format_risk_percent(test.beta)}."
    )


def format_test_start(project: Project, time: float) -> str:
    """Return the test's start `time` as text.

    It is on the time axis of `project`, not the effort axis.
    """
    if not (calendar := project.calendar_time_data.calendar):
        return Timeline(project.calendar_time_data).format_time(time)
    day = calendar.shift_origin(time)[1].start
    return f"{day.day} {day:%b} {day.year}"


def summarize_demonstration_plan(setup: DemonstrationSetup, failures: int) -> Summary:
    """Return the length of a fixed test that allows `failures`, compared with the
    sequential test.
    """
    test = setup.result.test
    if not setup.has_target:
        return Summary(
            "Set a target MTBF to see how long its test will take.",
            "Until then, the charts and the table show an example.",
        )
    length = demonstration_length(test.mtbf, 1 - test.beta, failures)
    allowed_text = f"at most {format_failure_count(failures)}" if failures else "no failure"
    pass_probability, expected_length = test.prospects(test.mtbf)
    min_length_text = format_rounded_duration(setup, float(test.accept_at(0)), math.ceil)
    return Summary(
        f"A fixed test of {format_rounded_duration(setup, length, math.ceil)} with {allowed_text} "
        f"shows an MTBF of "
        f"{setup.format_duration(test.mtbf)}, at {format_risk_percent(1 - test.beta)} confidence.",
        f"A build that is just on target passes it only {format_risk_percent(test.beta)} of the "
        f"time. The "
        f"sequential test shows less, an MTBF above "
        f"{setup.format_duration(test.mtbf / test.ratio)}, and the "
        f"same build passes it {pass_probability:.0%} of the time.",
        [
            Metric(
                "Sequential, expected",
                setup.format_duration(float(expected_length)),
                "for a build on target",
            ),
            Metric("Sequential, shortest pass", min_length_text, "with no failure"),
        ],
    )


def build_fixed_tests(setup: DemonstrationSetup, failures: int) -> dict[str, FixedTest]:
    """Return the fixed-length tests that are compared with the sequential test, keyed by label."""
    test = setup.result.test
    return {
        "Fixed, with the same risks": test.as_fixed(),
        "Fixed, to show the target itself": FixedTest.from_confidence(
            test.mtbf, 1 - test.beta, failures
        ),
    }


def build_test_comparison_table(setup: DemonstrationSetup, failures: int) -> Table:
    """Return a table of the length and pass probabilities of the sequential and fixed tests."""
    test = setup.result.test
    true_mtbfs = [test.mtbf / test.ratio, test.mtbf, test.mtbf * test.ratio]
    probabilities, lengths = test.prospects(true_mtbfs)
    expected_length_cell = Cell(f"{format_number(lengths[1])} on average", float(lengths[1]))
    rows: list[list[Any]] = [
        ["Sequential", expected_length_cell, Cell("no limit", math.nan), *probabilities]
    ]
    for name, fixed_test in build_fixed_tests(setup, failures).items():
        length = Cell(format_number(fixed_test.length, 6), fixed_test.length)
        rows.append([name, length, fixed_test.failures, *fixed_test.chance(true_mtbfs)])
    for row in rows:
        row[3:] = [
            Cell(format_probability(probability), float(probability)) for probability in row[3:]
        ]
    columns = ["Test", f"Length ({setup.unit})", "Failures allowed"]
    note = (
        "The last three columns are the chance of passing at that true MTBF. The sequential test's "
        f"average is for a build on target. The discrimination ratio is {test.ratio:g}, the "
        f"supplier's risk {format_risk_percent(test.alpha)} and the customer's risk "
        f"{format_risk_percent(test.beta)}."
    )
    pass_headers = [f"Passes at {setup.format_duration(true_mtbf)}" for true_mtbf in true_mtbfs]
    return Table("Test plans", [*columns, *pass_headers], rows, note)
