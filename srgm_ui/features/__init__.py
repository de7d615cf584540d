"""One package per feature, with its analysis, summary, tables, charts and controls."""
