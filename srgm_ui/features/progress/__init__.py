"""The weekly report: progress against the plan, changes since last week, and the slide."""
