"""The Models page: the ranking, its views, and several data sets."""
