"""The table of pages, and links to them."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import streamlit as st

from srgm_ui import APP_DIRECTORY


class PageEntry(NamedTuple):
    """A page's item in the navigation menu, and how the page frame treats it."""

    title: str
    icon: str
    section: str
    applies_range_end: bool = False  # Otherwise the page ignores the end of the data range.
    # Whether the sidebar shows the scope controls; a function decides from the settings.
    uses_scope: bool | Callable[[Mapping[str, Any]], bool] = True


def _is_plan_fitted(settings: Mapping[str, Any]) -> bool:
    """Return whether `settings` take the test plan's parameters from a fit to the data."""
    return settings.get("plan_source") == "fit"


# The key is the page's file stem and its URL path.
PAGES = {
    "overview": PageEntry("Overview", "home", ""),
    "data": PageEntry("Data", "upload_file", "Explore", uses_scope=False),
    "trend": PageEntry("Trend", "trending_down", "Explore", applies_range_end=True),
    "models": PageEntry("Models", "stacked_line_chart", "Explore", applies_range_end=True),
    "sweep": PageEntry("Shape sweep", "tune", "Explore", applies_range_end=True),
    "your-model": PageEntry("Your model", "function", "Explore", applies_range_end=True),
    "cost": PageEntry("Cost", "payments", "Explore", applies_range_end=True),
    "planning": PageEntry("Test planning", "science", "Explore", uses_scope=_is_plan_fitted),
    "papers": PageEntry("Papers", "menu_book", "Explore", uses_scope=False),
    "forecast": PageEntry("Forecast", "insights", "Ship a release"),
    "readiness": PageEntry("Readiness", "flag", "Ship a release"),
    "compare": PageEntry("Compare", "compare_arrows", "Ship a release"),
    "demonstration": PageEntry("Demonstration", "verified", "More"),
    "increments": PageEntry("Increments", "layers", "More", uses_scope=False),
}


def build_page(name: str) -> st.Page:
    """Return the `st.Page` for the page `name`."""
    title, icon = PAGES[name].title, PAGES[name].icon
    file = APP_DIRECTORY / "pages" / f"{name}.py"
    return st.Page(
        file, title=title, icon=f":material/{icon}:", url_path=name, default=name == "overview"
    )


def render_page_link(name: str, label: str) -> None:
    """Render a link to the page `name`."""
    st.page_link(
        build_page(name), label=label, icon=":material/arrow_forward:", icon_position="right"
    )
