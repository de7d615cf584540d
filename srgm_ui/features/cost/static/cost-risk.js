// The cost that a release may really have, from the futures that Python has drawn on a grid.
// srgm_core/forecasting/release_policy.py is the authority: a browser test holds this to it.

/** @typedef {{costs: Float64Array, inField: Float64Array}} Risk by future; `costs` are sorted */

/**
 * Return each future's new failures by the time `t`, as `CountPaths.count_failures` does.
 * @param {Futures} futures @param {number} t @returns {Float64Array}
 */
function failuresBy(futures, t) {
  const { times, counts, phaseSteps } = futures;
  if (!futures.totals) {
    futures.totals = [new Float64Array(counts[0].length)];
    for (const row of counts) {
      futures.totals.push(futures.totals.at(-1).map((total, future) => total + row[future]));
    }
  }
  const index = Math.min(times.findLastIndex((time) => time <= t), counts.length - 1);
  const share = (t - times[index]) / (times[index + 1] - times[index]);
  const totals = futures.totals[index].slice();
  for (let i = 0; i < totals.length; i++) {
    const phase = i * phaseSteps[0] + index * phaseSteps[1] + 0.5;
    totals[i] += Math.floor(counts[index][i] * share + (phase - Math.floor(phase)));
  }
  return totals;
}

/**
 * What is still to spend on a release at t.
 * @param {CostPreview} preview @param {Prices} prices @param {number} t @returns {Risk}
 */
function riskAt(preview, prices, t) {
  const { futures, limits, curves } = preview;
  const tested = testedBy(prices, limits.now, Math.max(t, limits.now));
  const inTest = failuresBy(futures, tested);
  const inField = failuresBy(futures, tested + prices.field_life);
  // The terms are linear in the counts, so three sums serve all futures.
  const seen = curves[0].means[0];
  const certain = totalOf(preview, prices, t, seen, 0);
  const perFound = totalOf(preview, prices, t, seen + 1, 0) - certain;
  const perInField = totalOf(preview, prices, t, seen, 1) - certain;
  const ahead = certain - notShown(preview, prices);
  const costs = new Float64Array(inTest.length);
  for (let i = 0; i < costs.length; i++) {
    inField[i] -= inTest[i];
    costs[i] = ahead + perFound * inTest[i] + perInField * inField[i];
  }
  return { costs: costs.sort(), inField };
}

/** @param {Float64Array} sorted @param {number} share @returns {number} */
function quantile(sorted, share) {
  return sorted[Math.ceil(share * sorted.length) - 1];
}

/** @param {Risk} risk @param {number} budget @returns {number} */
function chanceWithin({ costs }, budget) {
  return costs.filter((cost) => cost <= budget * (1 + 1e-9)).length / costs.length;
}
