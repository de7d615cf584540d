"""Analysis of bug tracker exports: bug records, releases and release readiness."""
