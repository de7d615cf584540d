"""Common mistakes in library calls raise errors that state the correction."""

import pytest

import srgm

BUGS = srgm.Bugs(
    [1, 2, 3], [2, None, None], 9, severity=["Blocker", "Sev 2", "Major"], release=["1.5"] * 3
)


@pytest.mark.parametrize("name", ["Blokker", "blockers"])
def test_criterion_with_misspelled_severity_raises_with_suggestion(name):
    with pytest.raises(srgm.DataError, match="'Blocker' meant"):
        srgm.assess_readiness(BUGS, 20, srgm.MostOpen(0, name))


def test_criterion_accepts_severity_not_yet_in_data():
    assessment = srgm.assess_readiness(BUGS, 20, srgm.MostOpen(0, ["Sev 1", "Minor"]))
    assert assessment.unseen == ("Minor", "Sev 1")


@pytest.mark.parametrize("function", [srgm.forecast, srgm.laplace, srgm.compare])
def test_analysis_of_data_frame_raises_type_error(function):
    with pytest.raises(TypeError, match="`read`"):
        function(BUGS.to_frame())


def test_select_accepts_numeric_release_and_lists_releases_for_unknown_one():
    assert BUGS.select(releases=1.5).total == 3
    with pytest.raises(srgm.DataError, match=r"There are: 1\.5"):
        BUGS.select(releases="9")


def test_backlog_forecast_frame_matches_open_bugs_interval():
    backlog = srgm.forecast_open(BUGS)
    assert tuple(backlog.to_frame().set_index("day").loc[23]) == backlog.open_bugs(23)
