"""The Readiness page: exit criteria and the probability of meeting them."""
