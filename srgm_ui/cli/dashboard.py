"""Starts the dashboard."""

import json
import os
import socket
from typing import Any

from srgm import DataError
from srgm_ui.project.updates.file_opening import START_FILE_ENV_VAR, STDIN_PATH, open_file
from srgm_ui.web import server

_ALLOWED_HOSTS_ENV_VAR = "STREAMLIT_SERVER_ALLOWED_HOSTS"
_LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "::1")
_WILDCARD_ADDRESSES = ("0.0.0.0", "::")


def set_start_file(open_kwargs: dict[str, Any], paths: dict[str, str]) -> None:
    """Make each new tab call `open_file` with `open_kwargs`, whose `paths` are made absolute."""
    if STDIN_PATH in paths.values():
        raise DataError("The dashboard needs a file, not standard input.")
    start_kwargs: dict[str, Any] = open_kwargs | {"guess_scope": True}
    open_file(**start_kwargs)  # Report an invalid file here instead of in the browser.
    absolute_paths = {name: os.path.abspath(path) for name, path in paths.items()}
    os.environ[START_FILE_ENV_VAR] = json.dumps(start_kwargs | absolute_paths)


def _list_allowed_hosts(address: str) -> list[str]:
    """Return the host names by which clients may reach a server that listens on `address`."""
    if address in _LOOPBACK_HOSTS:
        return list(_LOOPBACK_HOSTS)
    # An IPv4 address is not subject to DNS rebinding, and no domain ends in a number.
    ipv4_patterns = (
        [f"*.{last_octet}" for last_octet in range(256)] if address in _WILDCARD_ADDRESSES else []
    )
    return [*_LOOPBACK_HOSTS, address, socket.gethostname(), *ipv4_patterns]


def serve_dashboard(port: int | None, address: str | None, headless: bool) -> None:
    """Run the Streamlit server on `address` and `port`, without a browser if `headless`."""
    flags = {"port": port, "address": address, "headless": headless or None}
    server_arguments = [
        f"--server.{name}={value}" for name, value in flags.items() if value is not None
    ]
    if address and address not in _WILDCARD_ADDRESSES:
        server_arguments.append(f"--browser.serverAddress={address}")
    if address and not os.environ.get(_ALLOWED_HOSTS_ENV_VAR):
        server_arguments += [
            f"--server.allowedHosts={host}" for host in _list_allowed_hosts(address)
        ]
        if address not in _LOOPBACK_HOSTS:
            print(f"To serve under a domain name, put it in {_ALLOWED_HOSTS_ENV_VAR}.", flush=True)
    server.run_server(server_arguments)
