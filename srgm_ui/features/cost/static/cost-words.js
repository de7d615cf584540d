// Fills the sentences that Python has sent. The numbers read as in srgm_ui/wording.

const DAY = 86400000;
/** @type {Intl.NumberFormat[]} by their decimals; making one is slow */
const FORMATS = [];

/** @param {number} value @returns {string} */
function numberText(value, digits = 3) {
  if (!Number.isFinite(value)) return "–";
  if (value === 0) return "0";
  const size = Math.abs(value);
  if (size >= 1e-4 && size < 1e9) {
    const maximumFractionDigits = Math.max(digits - 1 - Math.floor(Math.log10(size)), 0);
    FORMATS[maximumFractionDigits] ??= new Intl.NumberFormat("en-US", {
      maximumFractionDigits,
      roundingMode: "halfEven",
    });
    // Like Python, round the exact binary value, and not its shortest decimal form.
    const exact = /** @type {`${number}`} */ (value.toFixed(70));
    return FORMATS[maximumFractionDigits].format(exact).replace("-", "−");
  }
  const [mantissa, power] = value.toExponential(digits - 1).split("e");
  const raised = [...String(+power)].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[+sign] ?? "⁻").join("");
  return `${numberText(+mantissa, digits)}×10${raised}`;
}

/** @param {number} amount @param {Style} style @returns {string} */
function moneyText(amount, { currency, signFirst }, digits = 3) {
  if (!signFirst) return `${numberText(amount, digits)} ${currency}`.trim();
  const shown = numberText(Math.abs(amount), digits);
  return `${amount < 0 ? "−" : ""}${currency}${shown}${/\.\d$/.test(shown) ? "0" : ""}`;
}

/**
 * A whole time is the last second of its day. `week` has the counted days of the first week.
 * @param {number} time @param {Calendar} calendar @returns {Date}
 */
function dateAt(time, { start, week, holidays, daysPerUnit }) {
  const days = time * daysPerUnit;
  const counted = Math.max(Math.ceil(days - 1e-9) - 1, 0);
  const index = holidays.reduce((shifted, holiday) => shifted + Number(holiday <= shifted), counted);
  const day = 7 * Math.floor(index / week.length) + week[index % week.length];
  return new Date(Date.parse(start) + day * DAY + Math.min((days - counted) * DAY, DAY - 1000));
}

/** @param {number} length @param {Style} style @returns {string} */
function spanText(length, style) {
  const shown = numberText(length);
  return `${shown} ${shown === "1" ? style.singular : style.unit}`;
}

/** @param {number} time @param {Style} style @returns {string} */
function momentText(time, style) {
  if (!style.calendar) return spanText(time + style.origin, style);
  const [, day, month, year] = dateAt(time, style.calendar).toUTCString().split(" ");
  return `${+day} ${month} ${+year}`;
}

/**
 * Return `amount` with `digits` significant digits, as `round_cost` in summary.py does.
 * @param {number} amount @param {number} digits @returns {number}
 */
function roundCost(amount, digits) {
  if (!Number.isFinite(amount)) return amount;
  const [mantissa, exponent] = Math.max(amount, 0).toExponential(8).split("e");
  const leadingDigits = Math.round(+`${mantissa}e${digits - 1}`);
  return +`${leadingDigits}e${+exponent - digits + 1}`;
}

/** @param {number} amount @param {Style} style @returns {string} */
function roughText(amount, style) {
  return moneyText(roundCost(amount, 2), style);
}

/**
 * Return the total `cost` at `prices` as it is shown, as `round_expected_cost` does.
 * @param {CostPreview} preview @param {Prices} prices @param {number} cost @returns {number}
 */
function roundShownCost(preview, prices, cost) {
  if (preview.futures) return roundCost(cost - notShown(preview, prices), preview.style.costDigits);
  return cost >= 1000 && cost < 1e9 ? +numberText(cost).replaceAll(",", "") : +cost.toPrecision(3);
}

/** Return the size of a `difference` of shown costs. @param {number} difference @param {Style} style */
function formatCostDifference(difference, style) {
  return moneyText(Math.abs(difference), style, 6);
}

/** @param {number} share @returns {string} */
function percentText(share) {
  if (share < 0.01) return "under 1%";
  return share > 0.99 ? "over 99%" : `${numberText(100 * share, share < 0.1 ? 1 : 2)}%`;
}

/** @param {number} chance @returns {string} */
function chanceText(chance) {
  return `${+(chance * 100).toPrecision(6)}%`;
}

/**
 * @param {Best} best
 * @param {{never: string, unmet: string}} phrases
 * @param {Style} style
 * @returns {string}
 */
function releaseText(best, phrases, style) {
  if (isKnown(best)) return momentText(best.time, style);
  return best.seen ? phrases.unmet : phrases.never;
}

/** @param {string[]} items @returns {string} */
function listed(items) {
  return items.length > 1 ? `${items.slice(0, -1).join(", ")} and ${items.at(-1)}` : items[0];
}

/**
 * @param {(string | false | 0)[]} sentences
 * @param {Object<string, string>} blanks
 * @returns {string}
 */
function filled(sentences, blanks) {
  const text = sentences.filter(Boolean).join(" ");
  return text.replace(/\{(\w+)\}/g, (blank, name) => blanks[name] ?? blank);
}

/**
 * As `build_risk_placeholders` in summary.py.
 * @param {CostPreview} preview @param {Prices} prices @param {number} time
 * @returns {{blanks: Object<string, string>, skewed: boolean}}
 */
function riskWords(preview, prices, time) {
  const { style, curves, limits } = preview;
  const risk = riskAt(preview, prices, time);
  const spent = notShown(preview, prices);
  const total = costFunction(preview, curves[0], prices)(time);
  const shares = [0.05, 0.5, 0.95];
  const [low, median, high] = shares.map((share) => roughText(quantile(risk.costs, share), style));
  const inField = risk.inField.sort();
  const counts = shares.map((share) => numberText(quantile(inField, share)));
  const [fewest, failures, most] = counts;
  const blanks = {
    cost: moneyText(roundShownCost(preview, prices, total), style),
    spent: moneyText(spent, style),
    budget: moneyText(prices.cost_budget, style, 4),
    within: percentText(chanceWithin(risk, prices.cost_budget)),
    ...{ low, median, high, fewest, failures, most },
  };
  return { blanks, skewed: total - spent > limits.skewed * quantile(risk.costs, 0.5) };
}

/**
 * As `summarize_release_advice` in summary.py.
 * @param {CostPreview} preview @param {Best} best @param {Prices} prices @returns {Words}
 */
function adviceWords(preview, best, prices) {
  const { phrases, style, limits } = preview;
  const moment = (/** @type {number} */ t) => (t <= limits.now ? "now" : momentText(t, style));
  let outcome = best.time > limits.checked ? "far" : "later";
  if (best.time === limits.now) outcome = "now";
  if (!best.seen) outcome = "never";
  const { headline, detail, advised, doubtful } = phrases[best.unmet ? "unmet" : "met"][outcome];
  const risk = riskWords(preview, prices, best.time);
  const blanks = {
    ...risk.blanks,
    time: moment(best.time),
    first: moment(best.first),
    last: best.last ? moment(best.last) : "",
    chance: chanceText(prices.reliability),
  };
  const window = best.last ? blanks.first !== blanks.last && phrases.window : phrases.open_window;
  const target = best.binding ? phrases.binding : phrases.meeting;
  const more = advised && !doubtful ? [window, target] : [];
  return {
    headline: filled([headline, advised && prices.cost_budget && phrases.budget], blanks),
    detail: filled([detail, advised && risk.skewed && phrases.skewed, ...more], blanks),
    doubtful,
    advised,
  };
}

/**
 * As `describe_ship_time_cost` in summary.py.
 * @param {CostPreview} preview @param {Best} best @param {Prices} prices @returns {string}
 */
function shippingLine(preview, best, prices) {
  const { phrases, style, limits, curves } = preview;
  const time = prices.ship_at;
  const cost = costFunction(preview, curves[0], prices)(time);
  const extra = roundShownCost(preview, prices, cost) - roundShownCost(preview, prices, best.cost);
  const later = `${style.calendar ? "on" : "at"} ${momentText(time, style)}`;
  const blanks = {
    ...riskWords(preview, prices, time).blanks,
    when: time === limits.now ? "now" : later,
    extra: formatCostDifference(extra, style),
  };
  const differs = isKnown(best) && extra !== 0;
  const compared = differs && (extra > 0 ? phrases.dearer : phrases.cheaper);
  const budget = prices.cost_budget && phrases.budget;
  return filled([phrases.shipping, compared, phrases.failures, budget], blanks);
}

/**
 * As `summarize_model_releases` in model_summary.py.
 * @param {CostPreview} preview @param {Best[]} bests @returns {Words}
 */
function modelsWords({ phrases, style, limits, curves }, bests) {
  let times = bests.map((best) => releaseText(best, phrases, style));
  if (bests.every((best) => isKnown(best) && best.time === 0)) times = [phrases.start];
  else if (!bests.some(isKnown)) times = [...new Set(times)];
  else if (!style.calendar && bests.every(isKnown)) {
    const bare = bests.slice(0, -1).map((best) => numberText(best.time + style.origin));
    times = [...bare, times.at(-1)];
  }
  const past = curves.filter((_, place) => isKnown(bests[place]) && bests[place].time < limits.now);
  const blanks = {
    times: listed(times),
    costs: listed(bests.map((best) => (isKnown(best) ? moneyText(best.cost, style) : "–"))),
    names: past.length === curves.length ? phrases.everyone : listed(past.map((c) => c.name)),
  };
  return {
    headline: filled([phrases.headline, bests.some(isKnown) && phrases.costs], blanks),
    detail: filled([phrases.order, past.length > 0 && phrases.past, phrases.doubt], blanks),
    doubtful: phrases.doubtful,
  };
}

/**
 * Return the text of the input `name` among `prices`, as `format_scenario_value` in notes.py does.
 * @param {CostPreview} preview @param {Prices} prices @param {string} name @returns {string}
 */
function formatInput(preview, prices, name) {
  const isUnset = name === "cost_budget" ? !prices[name] : name === "deadline" && !hasLatePenalty(preview, prices);
  if (isUnset || !(name in prices)) return "none";
  if (name === "deadline") return momentText(prices[name], preview.style);
  return name === "reliability" ? chanceText(prices[name]) : numberText(prices[name], 4);
}

/**
 * Return the inputs in which `pin` differs from `prices`.
 * @param {CostPreview} preview @param {Pin} pin @param {Prices} prices
 * @returns {{name: string, symbol: string, pinned: string, present: string}[]}
 */
function listPinChanges(preview, pin, prices) {
  const oneHasNoTarget = "mission" in prices !== "mission" in pin.prices;
  return Object.entries(preview.pinPhrases.symbols)
    .map(([name, symbol]) => {
      const [pinned, present] = [pin.prices, prices].map((values) => formatInput(preview, values, name));
      return { name, symbol, pinned, present };
    })
    .filter(({ name, pinned, present }) => pinned !== present && !(name === "mission" && oneHasNoTarget));
}

/**
 * As `build_pin_captions` in notes.py.
 * @param {CostPreview} preview @param {Pin} pin @param {Prices} prices @param {Best} best
 * @returns {string}
 */
function pinLine(preview, pin, prices, best) {
  const { pinPhrases } = preview;
  const changes = listPinChanges(preview, pin, prices).map(
    ({ symbol, pinned, present }) => `${symbol} ${pinned} → ${present}`,
  );
  if (!changes.length) return `${pin.name}. ${pinPhrases.unchanged}`;
  const pinnedCost = roundShownCost(preview, pin.prices, pin.bests[0].cost);
  const extra = roundShownCost(preview, prices, best.cost) - pinnedCost;
  const effect = effectText(preview, pin.bests[0], best, extra);
  return `${pin.name}. ${changes.join(", ")}${pinPhrases.by}: ${effect}.`;
}

/**
 * `extra` is the change in the cost as shown.
 * @param {CostPreview} preview
 * @param {Best} then
 * @param {Best} now
 * @param {number} extra
 * @returns {string}
 */
function effectText({ pinPhrases: phrases, style }, then, now, extra) {
  const [before, after] = [then, now].map((best) => releaseText(best, phrases, style));
  if (!isKnown(then) || !isKnown(now)) {
    return before === after ? `still ${after}` : `${before} → ${after}`;
  }
  const near = !style.calendar && Math.abs(now.time - then.time) <= phrases.sameTime * now.time;
  const shift = near || before === after ? "the same time" : shiftText(then.time, now.time, style);
  if (!extra) return `${shift}, the same cost`;
  const amount = formatCostDifference(extra, style);
  return `${shift}, ${amount} ${extra > 0 ? "dearer" : "cheaper"}`;
}

/** @param {number} then @param {number} now @param {Style} style @returns {string} */
function shiftText(then, now, style) {
  const direction = now > then ? "later" : "sooner";
  if (!style.calendar) return `${spanText(Math.abs(now - then), style)} ${direction}`;
  const [first, second] = [then, now].map((time) => Math.floor(+dateAt(time, style.calendar) / DAY));
  const days = Math.abs(second - first);
  if (days >= 21) return `${Math.round(days / 7)} weeks ${direction}`;
  return `${days} ${days === 1 ? "day" : "days"} ${direction}`;
}
