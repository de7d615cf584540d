"""`has_fixes` depends on the whole export, even if the selected bugs were closed without a date."""

import srgm
from srgm.tracker.readiness.closure_hazard import estimate_days_to_fix


def test_selection_has_fix_dates_if_export_has_any():
    bugs = srgm.Bugs(
        found=[1, 2, 3, 4],
        fixed=[None, 6, None, None],
        closed=[True, True, False, False],
        severity=["Trivial", "Major", "Major", "Minor"],
    )
    trivial = bugs.select(severities="Trivial")
    assert trivial.has_fixes
    assert trivial.open_at([1, 6]).tolist() == [0, 0]
    assert estimate_days_to_fix(trivial) == [None, None]
    assert bugs.until(4).open_at(4) == 3


def test_selection_has_no_fix_dates_if_export_has_none():
    bugs = srgm.Bugs([1, 2], [None, None], closed=[True, False], severity=["Major", "Minor"])
    assert not bugs.has_fixes
    assert not bugs.select(severities="Major").has_fixes
