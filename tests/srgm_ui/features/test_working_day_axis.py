"""Tests of chart axes that skip weekends and holidays."""

from datetime import date

from srgm import read
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.project.samples import read_sample_bytes

SHEET = read_sample_bytes("progress-sheet")


def test_friday_is_drawn_on_its_own_tick():
    timeline = Timeline(read(SHEET))
    release_time = timeline.data.calendar.time_at(date(2026, 6, 26))
    axis = timeline.build_working_day_axis(0, release_time)
    assert axis["tickvals"][-1] == timeline.to_axis_values([release_time])[0]
    assert axis["tickvals"][-1].startswith("2026-06-26")
    assert axis["rangebreaks"][1] == {"values": ["2026-05-01", "2026-05-25"]}


def test_calendar_day_axis_has_no_breaks():
    assert Timeline(read(SHEET, period="day")).build_working_day_axis(0, 60) == {}
