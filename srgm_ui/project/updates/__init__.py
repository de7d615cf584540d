"""Opens files, and carries settings over to a newer export."""
