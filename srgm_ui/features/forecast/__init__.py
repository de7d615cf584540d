"""The Forecast page, and the outlook that other pages quote."""
