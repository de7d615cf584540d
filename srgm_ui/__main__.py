"""`python -m srgm_ui` is the `srgm` command, for a clone that is not installed."""

from srgm_ui.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
