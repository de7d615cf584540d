"""How many failures are left, as several pages and the report show it."""
