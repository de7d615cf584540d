// The cost of a release, from the values of m(t) that Python has sent on a grid.
// srgm_core/cost.py and forecasting/release_policy.py are the authority: a browser test holds these to them.

const NO_NUMBER = Infinity; // JSON has null where a rising curve overflows

/**
 * A function through the points: at each time, the cubic through the four nearest. It is laid
 * through their logarithms where it can be, which suits a curve that rises steeply.
 * @param {number[]} times @param {number[]} values @returns {OfTime}
 */
function interpolated(times, values) {
  const logs = values.map((value) => (value > 0 ? Math.log(value) : NaN));
  return (t) => {
    let [low, high] = [0, times.length - 1];
    if (t >= times[high]) return values[high] ?? NO_NUMBER;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (times[middle] <= t) low = middle;
      else high = middle;
    }
    if (values[high] === null) return NO_NUMBER;
    const byLogs = values[low] * Math.exp(cubicRise(times, logs, low, t));
    return Number.isFinite(byLogs) ? byLogs : values[low] + cubicRise(times, values, low, t);
  };
}

/**
 * From the point at `place` to the time t. Working in differences keeps a level stretch level.
 * @param {number[]} times
 * @param {number[]} values
 * @param {number} place
 * @param {number} t
 * @returns {number}
 */
function cubicRise(times, values, place, t) {
  const first = Math.min(Math.max(place - 1, 0), times.length - 4);
  let sum = 0;
  for (let i = first; i < first + 4; i++) {
    let term = values[i] - values[place];
    for (let j = first; j < first + 4; j++) {
      if (j !== i) term *= (t - times[j]) / (times[i] - times[j]);
    }
    sum += term;
  }
  return sum;
}

/**
 * How much testing has been done by the time t, at the chosen pace.
 * @param {Prices} prices @param {number} now @param {number} t @returns {number}
 */
function testedBy(prices, now, t) {
  return t + (prices.pace - 1) * Math.max(t - now, 0);
}

/**
 * Return whether a term that needs the deadline has a price among `prices`.
 * @param {CostPreview} preview @param {Prices} prices @returns {boolean}
 */
function hasLatePenalty({ terms }, prices) {
  return terms.some(({ price, needsDeadline }) => needsDeadline && prices[price] > 0);
}

/**
 * The sum of the terms for a release at t, with these failures in test and in the field.
 * @param {CostPreview} preview @param {Prices} prices @param {number} t
 * @param {number} found @param {number} inField @returns {number}
 */
function totalOf({ terms, limits }, prices, t, found, inField) {
  /** @type {Object<string, number>} */
  const quantities = {
    once: 1,
    tested: testedBy(prices, limits.now, t),
    found,
    in_field: inField,
    late: Math.max(t - (prices.deadline ?? Infinity), 0),
  };
  let total = 0;
  for (const { price, quantity } of terms) {
    if (prices[price]) total += prices[price] * quantities[quantity];
  }
  return Number.isNaN(total) ? Infinity : total;
}

/** @param {CostPreview} preview @param {Curve} curve @param {Prices} prices @returns {OfTime} */
function costFunction(preview, curve, prices) {
  const mean = (curve.mean ??= interpolated(curve.times, curve.means));
  return (t) => {
    const tested = testedBy(prices, preview.limits.now, t);
    const found = mean(tested);
    return totalOf(preview, prices, t, found, mean(tested + prices.field_life) - found);
  };
}

/**
 * The forecast's curve leaves out what is spent. Single models show the papers' total.
 * @param {CostPreview} preview @param {Prices} prices @returns {number}
 */
function notShown(preview, prices) {
  if (preview.basis === "models") return 0;
  const [{ means }] = preview.curves;
  return totalOf(preview, { ...prices, deadline: Infinity }, preview.limits.now, means[0], 0);
}

/**
 * `risks` are −ln of the chance of no failure over the mission, and are sent only with a target.
 * @param {Curve} curve @param {Prices} prices @param {number} now
 * @returns {(t: number) => boolean}
 */
function targetTest(curve, prices, now) {
  if (!curve.risks) return () => true;
  const risk = interpolated(curve.times, curve.risks);
  return (t) => risk(testedBy(prices, now, t)) <= -Math.log(prices.reliability);
}

/** @param {number} from @param {number} to @param {number} steps @returns {number[]} */
function between(from, to, steps) {
  return Array.from({ length: steps + 1 }, (_, step) => from + ((to - from) * step) / steps);
}

/**
 * The lowest of the grid's times, and then of ever finer ones around it.
 * @param {OfTime} price @param {number[]} times @returns {Point}
 */
function lowestPoint(price, times) {
  let best;
  for (let round = 0; round < 4; round++) {
    const costs = times.map(price);
    const place = costs.indexOf(Math.min(...costs));
    best = { time: times[place], cost: costs[place] };
    times = between(times[Math.max(place - 1, 0)], times[place + 1] ?? best.time, 40);
  }
  return best;
}

/** @param {CostPreview} preview @param {Curve} curve @param {Prices} prices @returns {Best} */
function cheapestRelease(preview, curve, prices) {
  const { now, horizon, sight } = preview.limits;
  const cost = costFunction(preview, curve, prices);
  const meetsTarget = targetTest(curve, prices, now);
  const start = curve.times[0];
  // The slope jumps at these times, so the minimum may sit exactly there.
  const corners = [hasLatePenalty(preview, prices) && prices.deadline, prices.pace !== 1 && now]
    .filter((t) => t > start && t < horizon)
    .sort((one, other) => one - other);
  const grid = curve.times.filter((t) => t <= horizon);
  const times = [...new Set([...grid, ...corners])].sort((one, other) => one - other);
  // A time is allowed only if the target holds from then on.
  const lastViolation = times.findLast((t) => !meetsTarget(t)) ?? -Infinity;
  const allowed = (/** @type {number} */ t) => t > lastViolation && meetsTarget(t);
  const unmet = !times.some(allowed);
  /** @type {OfTime} */
  const price = (t) => (unmet || allowed(t) ? cost(t) : Infinity);
  const best = lowestPoint(price, times);
  const asCheap = (/** @type {number} */ t) => price(t) <= best.cost * (1 + 1e-12);
  const exact = [start, ...corners].find(asCheap);
  if (exact === undefined) {
    return { ...best, unmet, seen: best.time <= sight && !asCheap(times.at(-1)), price };
  }
  return { time: exact, cost: price(exact), unmet, seen: exact <= sight && best.cost < Infinity, price };
}

/**
 * Whether a cheapest release is in sight, and meets any target.
 * @param {Best} best @returns {boolean}
 */
function isKnown(best) {
  return best.seen && !best.unmet;
}

/**
 * How far one can go from `time` towards `end` while `holds` stays true.
 * @param {number} time @param {number} end @param {(t: number) => boolean} holds @returns {number}
 */
function farthest(time, end, holds) {
  for (let round = 0; round < 2; round++) {
    const times = between(time, end, 100);
    const beyond = times.findIndex((t, place) => place > 0 && !holds(t));
    if (beyond < 0) return end;
    [time, end] = [times[beyond - 1], times[beyond]];
  }
  return time;
}

/**
 * The figures around the forecast's cheapest release, whose curve starts now.
 * @param {CostPreview} preview @param {Best} best @param {Prices} prices @returns {Partial<Best>}
 */
function adviceAround(preview, best, prices) {
  const { now, sight, slip, flat } = preview.limits;
  const cost = costFunction(preview, preview.curves[0], prices);
  const ahead = Math.max(best.cost - notShown(preview, prices), 0);
  const most = best.cost + flat * ahead + 1e-12 * best.cost;
  const nearlyLeast = (/** @type {number} */ t) => best.price(t) <= most;
  const last = farthest(best.time, Math.max(sight, best.time), nearlyLeast);
  const sooner = Math.min(cost(now), cost(Math.max(best.time - slip, now)));
  return {
    first: farthest(best.time, now, nearlyLeast),
    last: last < sight ? last : null,
    binding: sooner < best.cost,
  };
}
