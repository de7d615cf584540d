"""Tests of reading progress sheets and logs kept on working days."""

import runpy
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from srgm import DataError, read
from srgm.reading import examine

SAMPLE_PATH = Path(__file__).parents[3] / "sample_data" / "progress-sheet.csv"
SHEET = pd.read_csv(SAMPLE_PATH, index_col=0).astype("Int64")
PLANNED, EXECUTED, FOUND, FIXED = SHEET.columns
PAST = SHEET.dropna()
HOLIDAYS = (date(2026, 5, 1), date(2026, 5, 25))


def read_frame(frame, prefix="", **options):
    return read((prefix + frame.to_csv()).encode(), **options)


def assert_matches_sheet(data):
    assert (data.unit, data.calendar.holidays) == ("working days", HOLIDAYS)
    assert data.counts.tolist() == PAST[FOUND].tolist()
    assert data.fix_counts.tolist() == PAST[FIXED].tolist()
    assert data.effort[data.plan.effort_name].tolist() == PAST[EXECUTED].tolist()
    assert data.plan.amounts.tolist() == SHEET[PLANNED].tolist()
    assert data.calendar.days_at(data.plan.ends).astype(str).tolist() == SHEET.index.tolist()
    assert not data.warnings


def test_sample_matches_its_generator():
    generator = runpy.run_path(str(SAMPLE_PATH.with_name("generate_progress.py")))
    assert generator["build_csv"]() == SAMPLE_PATH.read_text()


def test_sheet_uses_every_column_and_row():
    reading = examine(SAMPLE_PATH)
    assert_matches_sheet(reading.data)
    assert not reading.unused_columns and not reading.excluded_rows


def test_resolved_options_reproduce_sheet():
    assert_matches_sheet(read(SAMPLE_PATH, **examine(SAMPLE_PATH).settled))


@pytest.mark.parametrize(
    "header",
    [
        "Date,Planned,Actual,Found,Fixed",
        "Date,Test cases (plan),Test cases (actual),Bugs (found),Bugs (fixed)",
        "Day,Planned tests,Tests run,New defects,Defects closed",
        "Date,Planned_items,Test_items,Detected,Corrected",
        "日付,予定消化,実績消化,バグ発生,バグ修正",
        "日付,テスト消化予定数,テスト消化数,不具合検出数,不具合修正数",
        "実施日,消化予定件数,消化実績件数,障害発生件数,障害解決件数",
        "날짜,계획 테스트 케이스,수행 테스트 케이스,발견 결함 수,수정 결함 수",
        "일자,계획,실적,결함 발견,결함 조치",
        "日期,计划执行用例数,实际执行用例数,新增缺陷数,修复缺陷数",
        "日期,計劃用例數,已執行用例數,發現缺陷,已修復缺陷",
    ],
)
@pytest.mark.parametrize("is_horizontal", [False, True])
def test_sheet_headers_are_recognized(header, is_horizontal):
    date_name, *names = header.split(",")
    frame = SHEET.set_axis(names, axis=1).rename_axis(date_name)
    frame = frame.T.rename_axis(date_name) if is_horizontal else frame
    assert_matches_sheet(read_frame(frame, "System test\nAcceptance,2026-06-26\n\n"))


@pytest.mark.parametrize("template", ["Cumulative {}", "Total {}", "{} (cumulative)", "{} to date"])
def test_running_totals_give_same_data(template):
    assert_matches_sheet(read_frame(SHEET.cumsum().rename(columns=template.format)))


@pytest.mark.parametrize("column", [PLANNED, EXECUTED, FIXED])
def test_unmarked_running_total_is_detected(column):
    assert_matches_sheet(read_frame(SHEET.assign(**{column: SHEET[column].cumsum()})))


def test_per_period_columns_next_to_running_totals_give_same_data():
    assert_matches_sheet(read_frame(SHEET.join(SHEET.cumsum().add_prefix("Cumulative "))))


def test_rising_plan_close_to_executed_is_per_period():
    text = b"week,planned,executed,found\n1,10,11,5\n2,20,17,6\n3,30,15,3\n4,40,,\n5,50,,"
    assert read(text).plan.amounts.tolist() == [10, 20, 30, 40, 50]


def test_future_rows_filled_by_formulas_are_not_observed():
    assert_matches_sheet(read_frame(SHEET.fillna(0)))
    assert_matches_sheet(read_frame(SHEET.fillna(0).cumsum().add_prefix("Cumulative ")))


def test_newest_first_sheet_gives_same_data():
    assert_matches_sheet(read_frame(SHEET[::-1]))


def test_blank_rows_of_days_off_are_skipped():
    days = pd.date_range(SHEET.index[0], SHEET.index[-1]).strftime("%Y-%m-%d")
    assert_matches_sheet(read_frame(SHEET.reindex(days).rename_axis("Date")))


def test_horizontal_sheet_with_two_label_columns_gives_same_data():
    labels = [("消化", "予定"), ("", "実績"), ("バグ", "発生"), ("", "修正")]
    frame = SHEET.T.set_axis(pd.MultiIndex.from_tuples(labels, names=["項目", ""]))
    assert_matches_sheet(read_frame(frame, "進捗表\n"))


def test_unknown_headers_can_be_selected_by_options():
    frame = SHEET.set_axis(["P", "X", FOUND, "Z"], axis=1)
    data = read_frame(frame, planned_column="P", executed_column="X", fixed_column="Z")
    assert_matches_sheet(data)


def test_empty_column_options_omit_fixes_and_plan():
    data = read(SAMPLE_PATH, planned_column="", fixed_column="")
    assert (data.plan, data.open_count, data.end) == (None, None, len(PAST))


@pytest.mark.parametrize("period", ["day", "week", "working-day"])
@pytest.mark.parametrize("start", [None, "2026-04-22"])
def test_period_and_start_preserve_open_bugs_and_shortfall(period, start):
    data = read(SAMPLE_PATH, period=period, start=start, as_of="2026-05-20")
    totals, executed = SHEET.loc[:"2026-05-20"].sum(), data.effort[EXECUTED].sum()
    assert data.open_count == totals[FOUND] - totals[FIXED]
    shortfall = data.plan.planned_by(data.end) - executed
    assert shortfall == pytest.approx(totals[PLANNED] - totals[EXECUTED])
    assert data.plan.total - executed == SHEET[PLANNED].sum() - totals[EXECUTED]


def test_weekly_sheet_has_plan_on_weeks():
    rows = b"2026-03-06,50,41,9\n2026-03-13,60,38,4\n2026-03-20,40,,"
    data = read(b"Week ending,Planned,Executed,Found\n" + rows)
    assert (data.unit, data.end, data.plan.ends.tolist()) == ("weeks", 2, [1, 2, 3])


def test_more_fixes_than_bugs_raises_error_with_line():
    text = b"Week,Found,Fixed\n1,3,1\n2,1,4\n3,5,1"
    with pytest.raises(DataError, match=r'line 3, "4" in column "Fixed".*\(5\) than found \(4\)'):
        read(text)
    assert read(text, open_at_start=2).open_count == 5


def test_fixes_that_are_valid_only_as_running_total_are_one():
    data = read(b"Round,New defects,Defects fixed\nAlpha,9,2\nBeta,4,7\nFinal,1,12")
    assert data.fix_counts.tolist() == [2, 5, 5]


def test_dates_without_year_may_run_past_last_observed_day():
    frame = SHEET.set_axis(pd.to_datetime(SHEET.index).strftime("%d %b")).rename_axis("Date")
    assert_matches_sheet(read_frame(frame, as_of="2026-05-29"))


def test_open_column_gives_bugs_open_at_start():
    data = read(b"Week,Found,Fixed,Open\n1,3,5,8\n2,1,4,5\n3,5,1,9")
    assert (data.open_at_start, data.open_count) == (10, 9)


def test_invalid_fix_cell_warns_and_keeps_counts():
    data = read(b"Week,Found,Fixed\n1,3,1\n2,1,two\n3,5,1")
    assert (data.total, data.open_count) == (9, None)
    assert "line 3" in data.warnings[0]


def test_blank_executed_cell_warns_of_omitted_plan():
    data = read(b"Week,Planned,Executed,Found\n1,9,8,5\n2,9,,3\n3,9,7,1")
    assert data.plan is None
    assert "The plan was left out" in data.warnings[0]


def test_executed_cell_after_last_count_is_reported():
    data = read(b"Week,Planned,Executed,Found\n1,9,8,5\n2,9,6,3\n3,9,7,")
    assert any('line 4, "7" in column "Executed" was left out' in note for note in data.notes)


def test_daily_log_without_weekend_rows_uses_working_days():
    data = read_frame(PAST[[FOUND]])
    assert (data.end, data.calendar.holidays) == (len(PAST), HOLIDAYS)


@pytest.mark.parametrize("options", [{"period": "day"}, {"marks": "single"}])
def test_option_restores_calendar_days(options):
    data = read_frame(PAST[[FOUND]], **options)
    assert (data.unit, data.end) == ("days", 54)


def test_log_with_weekend_row_uses_calendar_days():
    assert read((PAST[[FOUND]].to_csv() + "2026-05-30,1").encode()).unit == "days"


def test_log_of_only_days_with_failures_keeps_failure_free_days():
    days = np.busday_offset("2026-03-02", [0, 1, 2, 4, 5, 8, 12, 19, 27])
    data = read_frame(
        pd.DataFrame({"failures": [5, 3, 4, 2, 2, 1, 2, 1, 1]}, pd.Index(days, name="date"))
    )
    assert (data.unit, data.end) == ("days", 38)
