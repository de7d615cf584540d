"""The Cost page: prices, release advice and its live chart."""
