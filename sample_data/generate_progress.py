"""Writes progress-sheet.csv, the invented progress sheet of a system test.

Each executed test case finds each remaining fault with a constant probability, and each open bug
is fixed with a constant probability per working day. The team runs behind its plan.
"""

import csv
import io
import random
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

SEED = 3
FIRST_DAY, REPORT_DAY, LAST_DAY = date(2026, 4, 6), date(2026, 5, 29), date(2026, 6, 26)
HOLIDAYS = (date(2026, 5, 1), date(2026, 5, 25))
PLANNED_CASES_BY_WEEK, FULL_PLANNED_CASES = (15, 30), 45
FAULT_COUNT, DETECTION_PROBABILITY, FIX_PROBABILITY = 240, 1 / 800, 0.16
EXECUTED_FRACTION, EXECUTED_STD = 0.92, 0.15
HEADER = ("Date", "Test cases planned", "Test cases executed", "Bugs found", "Bugs fixed")


def iterate_working_days() -> Iterator[date]:
    """Yield the weekdays from `FIRST_DAY` to `LAST_DAY`, except `HOLIDAYS`."""
    for offset in range((LAST_DAY - FIRST_DAY).days + 1):
        day = FIRST_DAY + timedelta(offset)
        if day.weekday() < 5 and day not in HOLIDAYS:
            yield day


def simulate_rows() -> Iterator[tuple[object, ...]]:
    """Yield a row per working day. Those after `REPORT_DAY` hold only the plan."""
    generator = random.Random(SEED)
    remaining_count, open_count = FAULT_COUNT, 0
    for day in iterate_working_days():
        week = (day - FIRST_DAY).days // 7
        is_ramp_up = week < len(PLANNED_CASES_BY_WEEK)
        planned = PLANNED_CASES_BY_WEEK[week] if is_ramp_up else FULL_PLANNED_CASES
        if day > REPORT_DAY:
            yield day, planned, "", "", ""
            continue
        executed = round(planned * generator.gauss(EXECUTED_FRACTION, EXECUTED_STD))
        probability = 1 - (1 - DETECTION_PROBABILITY) ** executed
        found = sum(generator.random() < probability for _ in range(remaining_count))
        fixed = sum(generator.random() < FIX_PROBABILITY for _ in range(open_count))
        remaining_count -= found
        open_count += found - fixed
        yield day, planned, executed, found, fixed


def build_csv() -> str:
    """Return the text of the sample file."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([HEADER, *simulate_rows()])
    return text.getvalue()


if __name__ == "__main__":
    Path(__file__).with_name("progress-sheet.csv").write_text(build_csv())
