"""The Trend page: the Laplace test and the rate over time."""
