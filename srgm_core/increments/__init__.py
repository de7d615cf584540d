"""Incremental development: predicts the next increment's faults from the earlier increments.

Each finished increment gets an exponential or delayed S fit, with a total a and a rate b. ln a and
ln b are each regressed on some metrics. The cumulative MTBF is t/H(t), and its lower bound is t
over the 95% Poisson quantile of the faults.

A subset of metrics, including the empty one, is eligible only if there are two increments per
coefficient. The smallest subset within one standard error of the best leave-one-out score is
selected. Its residuals, with the Poisson variation of the count, give the prediction interval.

An increment with no finite estimate is excluded, as is a metric that is missing or constant. A
prediction more than five times outside the range of the earlier increments is rejected.
"""

from srgm_core.increments.prediction import Increment, IncrementPrediction, predict_increment

__all__ = ["Increment", "IncrementPrediction", "predict_increment"]
