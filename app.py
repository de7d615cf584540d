"""SRGM Workbench. Start it with `make run`, `srgm` or `streamlit run app.py`."""

from srgm_ui.shell.page_frame import run_app
from srgm_ui.web import server

server.disable_ip_lookups()
run_app()
