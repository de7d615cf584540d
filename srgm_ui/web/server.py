"""Starts the Streamlit server, with its outbound requests disabled."""

import sys
from collections.abc import Sequence
from contextlib import suppress

from srgm_ui import APP_DIRECTORY


def disable_ip_lookups() -> None:
    """Stop Streamlit from asking an external service for our IP when another origin connects."""
    with suppress(ImportError):
        from streamlit import net_util

        vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)


def run_server(flags: Sequence[str]) -> None:
    """Run the dashboard with the Streamlit command-line options `flags`."""
    from streamlit.web.cli import main as streamlit

    disable_ip_lookups()
    streamlit(["run", str(APP_DIRECTORY / "app.py"), *flags], prog_name="srgm")


if __name__ == "__main__":
    run_server(sys.argv[1:])
