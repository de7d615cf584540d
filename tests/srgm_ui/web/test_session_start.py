"""Tests of which project a tab gets, given its URL and its previous session."""

from srgm_ui.project import Source
from srgm_ui.project.samples import read_sample_bytes
from srgm_ui.web.session.state import create_session


def start_session_with_upload():
    session = create_session({})
    session.open_uploaded_file("mine.csv", read_sample_bytes("data-b"))
    return session


def test_resumed_session_is_copy_with_settings_from_url():
    earlier = start_session_with_upload()
    later = create_session({"method": "lse", "since": "1e9"}, earlier)
    assert (later.project.source.name, later.project.settings) == ("mine.csv", {"method": "lse"})
    assert earlier.project.settings == {}


def test_sample_link_keeps_user_data_and_plain_url_restores_it():
    linked = create_session({"sample": "data-a"}, start_session_with_upload())
    assert (linked.project.source.sample, linked.latest_user_project.user_data_name) == (
        "data-a",
        "mine.csv",
    )
    assert create_session({}, linked).project.source.name == "mine.csv"


def test_expired_data_is_always_reported():
    assert (
        create_session({}, create_session({}, expired_name="mine.csv")).expired_data_name
        == "mine.csv"
    )
    linked = create_session({"sample": "data-a"}, expired_name="mine.csv")
    assert not linked.expired_data_name
    assert "mine.csv has expired" in linked.notice


def test_pending_read_error_survives_resume_without_traceback():
    session = start_session_with_upload()
    session.load_source(Source("dates.csv", b"created\n01/02/2026\n03/04/2026\n05/04/2026\n"))
    error = create_session({}, session).load_failure[1]
    assert error.choices
    assert "date_order" in str(error)
    assert "date_order" not in error.question
    assert error.__traceback__ is error.__context__ is None
