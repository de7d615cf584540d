"""Stage 5: infers each column's role and the table's layout, and selects the columns to read."""
