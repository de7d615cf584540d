"""Tests of the allowed hosts and of the server's outgoing calls.

No server runs and no socket is opened.
"""

import threading
import time
import tomllib
from types import SimpleNamespace

import pytest
from streamlit import config, net_util, runtime
from streamlit.web import cli
from streamlit.web.server.server_util import is_url_from_allowed_origins
from streamlit.web.server.starlette.starlette_websocket import is_host_allowed

from srgm_ui import APP_DIRECTORY
from srgm_ui.cli import main
from srgm_ui.project import Project, Source
from srgm_ui.web import uploads
from srgm_ui.web.session import registry
from srgm_ui.web.session.state import create_session
from tests.support.app_testing import open_page

FOREIGN_ORIGIN = "http://stranger.example"


@pytest.fixture(autouse=True)
def ip_lookups(monkeypatch):
    """Replace both of Streamlit's IP address lookups with stubs, and return the list of their
    calls.
    """
    calls = []
    for name in ("get_internal_ip", "get_external_ip"):
        monkeypatch.setattr(net_util, name, lambda name=name: calls.append(name))
    return calls


@pytest.fixture
def configure_server(monkeypatch):
    """Return a function that runs `srgm` up to the server's start and applies its allowed hosts."""

    def run_dashboard_command(*arguments):
        flags, get_option = [], config.get_option
        monkeypatch.delenv("STREAMLIT_SERVER_ALLOWED_HOSTS", raising=False)
        monkeypatch.setattr(cli, "main", lambda options, **_: flags.extend(options))
        main(["dashboard", *arguments])
        hosts = [flag.split("=")[1] for flag in flags if flag.startswith("--server.allowedHosts")]
        settings = tomllib.loads((APP_DIRECTORY / ".streamlit" / "config.toml").read_text())
        options = {"server.allowedHosts": hosts or settings["server"]["allowedHosts"]}
        monkeypatch.setattr(config, "get_option", lambda key: options.get(key) or get_option(key))

    return run_dashboard_command


@pytest.mark.parametrize(
    ("arguments", "allowed", "rejected"),
    [
        ([], ["127.0.0.1", "[::1]"], ["192.0.2.7"]),
        (["--address", "box.example"], ["box.example"], ["192.0.2.7"]),
        (["--address", "0.0.0.0"], ["192.0.2.7", "192.0.2.255"], ["192.0.2.7.example"]),
    ],
)
def test_server_allows_only_its_own_host_names(configure_server, arguments, allowed, rejected):
    configure_server(*arguments)
    assert all(is_host_allowed(f"{host}:8501") for host in ["localhost", *allowed])
    assert not any(is_host_allowed(f"{host}:8501") for host in ["stranger.example", *rejected])


def test_allowed_hosts_from_environment_are_not_overridden(monkeypatch):
    flags = []
    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", "srgm.example")
    monkeypatch.setattr(cli, "main", lambda arguments, **_: flags.extend(arguments))
    main(["dashboard", "--address", "0.0.0.0"])
    assert flags[2:] == ["--server.address=0.0.0.0"]


@pytest.mark.parametrize("by_command", [True, False])
def test_foreign_origin_triggers_no_ip_lookup(configure_server, ip_lookups, by_command):
    assert not is_url_from_allowed_origins(FOREIGN_ORIGIN)
    # Streamlit's default behaviour
    assert ip_lookups == ["get_internal_ip", "get_external_ip"]
    ip_lookups.clear()
    if by_command:
        configure_server()
    else:
        open_page("data", Project(Source.from_sample("data-a")))
    assert not is_url_from_allowed_origins(FOREIGN_ORIGIN)
    assert ip_lookups == []


@pytest.mark.parametrize("missing", ["get_instance", "is_active_session", "fragment_storage"])
def test_session_is_not_registered_when_streamlit_internal_is_missing(monkeypatch, missing):
    server = SimpleNamespace(
        get_app_session=lambda _: None,
        is_active_session=None,
        clear_user_info_for_session=None,
        media_file_mgr=SimpleNamespace(remove_orphaned_files=None),
    )
    context = SimpleNamespace(session_id="1", fragment_storage=None)
    monkeypatch.setattr(registry, "get_run_context", lambda: context)
    monkeypatch.setattr(runtime, "get_instance", lambda: server)
    monkeypatch.delattr(next(o for o in (server, context, runtime) if hasattr(o, missing)), missing)
    assert registry.find_session(registry.register_session(create_session({}))) is None


def test_next_page_waits_for_upload_in_progress(monkeypatch):
    upload_tracker, session = uploads._UploadState(), create_session({})
    monkeypatch.setattr(uploads, "_get_upload_state", lambda: upload_tracker)
    monkeypatch.setattr(uploads, "get_session", lambda: session)
    script_result = {"left": {"name": "big.csv", "count": 0}}
    monkeypatch.setattr(uploads, "run_browser_script", lambda *_, **__: script_result)
    next_page = threading.Thread(target=uploads.check_pending_uploads)
    with upload_tracker.read_lock:
        next_page.start()
        time.sleep(0.05)
        upload_tracker.completed_count += 1
    next_page.join()
    assert session.notice == ""
    script_result["left"]["count"] = 1
    uploads.check_pending_uploads()
    assert session.notice.startswith("big.csv was not loaded")
