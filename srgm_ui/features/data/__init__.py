"""The Data page: upload, reader options and corrections."""
