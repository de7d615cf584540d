"""Stage 6: classifies each row as counted or excluded, open or closed, and by severity."""
