"""One browser tab's session: its state, its lifetime, and its link to the browser's storage."""
