"""Summaries, tables, charts and sliders, shared by the pages, the report and the command line."""
