// The Cost page's chart and answer, for the prices on the sliders.

const PIN_COLOUR = "#7c8497";
const PIN_DASHES = ["dash", "dot", "solid"];
const LINE_COLOURS = { deadline: "#d55e00", budget: "#009e73", release: "#b0548c" };
const BANDS = [
  { name: "90% of futures", shares: [0.05, 0.95], opacity: "1a" },
  { name: "50%", shares: [0.25, 0.75], opacity: "30" },
];

/** @typedef {{preview: CostPreview, prices: Prices, frame: Frame, traces: any[], marks: Mark[],
 *             layout: any, position: (t: number) => number | string}} Drawing */

/** @param {string} text @returns {string} */
function escaped(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/**
 * Python's own figures stand while the sliders are where Python knows them to be.
 * @param {CostPreview} preview @param {Prices} prices @param {boolean} moved @returns {Figures}
 */
function costFigures(preview, prices, moved) {
  if (!moved) return preview.settled;
  const bests = preview.curves.map((curve) => cheapestRelease(preview, curve, prices));
  const byModels = preview.basis === "models";
  if (!byModels) Object.assign(bests[0], adviceAround(preview, bests[0], prices));
  const words = byModels ? modelsWords(preview, bests) : adviceWords(preview, bests[0], prices);
  if ("ship_at" in prices) words.shipping = shippingLine(preview, bests[0], prices);
  for (const pin of preview.pins) words[pin.name] = pinLine(preview, pin, prices, bests[0]);
  return { bests, words };
}

/**
 * Times from `start` to the end of the axis. The deadline is among them, to keep its corner sharp.
 * @param {CostPreview} preview @param {number} start @param {Frame} frame @param {Prices} prices
 * @param {number} steps @returns {number[]}
 */
function timesAcross(preview, start, frame, prices, steps) {
  const times = between(0, 1, steps).map((share) => start + (frame.reach - start) * share ** 1.5);
  const hasCorner = hasLatePenalty(preview, prices) && prices.deadline > start && prices.deadline < frame.reach;
  return hasCorner ? [...times, prices.deadline].sort((one, other) => one - other) : times;
}

/**
 * The axes follow the curve alone, so a band's tail runs off the top and flattens nothing.
 * @param {Drawing} drawing
 */
function addBands({ preview, prices, frame, traces, position }) {
  const times = timesAcross(preview, preview.limits.now, frame, prices, 14);
  const risks = times.map((t) => riskAt(preview, prices, t));
  for (const { name, shares, opacity } of BANDS) {
    const [low, high] = shares.map((share) =>
      risks.map(({ costs }) => Math.min(quantile(costs, share), 1e3 * frame.high)),
    );
    traces.push({
      x: [...times, ...times.toReversed()].map(position),
      y: [...low, ...high.toReversed()],
      mode: "none",
      fill: "toself",
      fillcolor: preview.curves[0].colour + opacity,
      hoverinfo: "skip",
      name,
      showlegend: true,
    });
  }
}

/**
 * @param {Drawing} drawing @param {Curve} curve @param {Prices} prices @param {Best} best
 * @param {any} look of the trace @param {Omit<Mark, "time" | "cost" | "colour">} mark
 */
function addCurve({ preview, frame, traces, marks, position }, curve, prices, best, look, mark) {
  const times = timesAcross(preview, curve.times[0], frame, prices, 70);
  const [cost, hidden] = [costFunction(preview, curve, prices), notShown(preview, prices)];
  const y = times.map((t) => Math.min(cost(t) - hidden, 1e3 * frame.high));
  traces.push({ x: times.map(position), y, mode: "lines", ...look });
  if (!isKnown(best)) return;
  marks.push({ ...mark, time: best.time, cost: best.cost - hidden, colour: look.line.color });
}

/** @param {Drawing} drawing */
function addPins(drawing) {
  const { pins, curves } = drawing.preview;
  const alone = curves.length === 1;
  pins.forEach((pin, number) => {
    curves.forEach((curve, place) => {
      const line = { color: alone ? PIN_COLOUR : curve.colour, dash: PIN_DASHES[number], width: 1.8 };
      const name = escaped(formatPinLegend(drawing.preview, pin, drawing.prices));
      const meta = { inPicture: { name, legend: "legend2" } };
      const look = { name: pin.name, meta, showlegend: place === 0, opacity: alone ? 0.8 : 0.45, line };
      const mark = { label: place === 0 ? pin.name : "", size: 9, symbol: "circle-open" };
      addCurve(drawing, curve, pin.prices, pin.bests[place], look, mark);
    });
  });
}

/** @param {Drawing} drawing @param {Figures} figures */
function addPresentCurves(drawing, { bests, words }) {
  const { preview, prices } = drawing;
  const { curves, limits, style } = preview;
  curves.forEach((curve, place) => {
    const best = bests[place];
    const when = best.time === limits.now ? "now" : momentText(best.time, style);
    const amount = moneyText(roundShownCost(preview, prices, best.cost), style);
    const line = { color: curve.colour, dash: curve.dash, width: curves.length === 1 ? 4 : 2.6 };
    addCurve(drawing, curve, prices, best, { name: escaped(curve.title), showlegend: true, line }, {
      label: `<b>${escaped(when)}</b> · ${escaped(amount)}`,
      size: words.advised ? 20 : 11,
      symbol: words.advised ? "star" : "circle",
    });
  });
}

/**
 * Add the bar on the time axis over the times that cost nearly as little as the advised one.
 * Without advice the bar is empty but keeps its legend entry, so the chart does not jump in a drag.
 * @param {Drawing} drawing @param {Figures} figures
 */
function addNearOptimalBar({ preview, frame, traces, position }, { bests, words }) {
  const { first, last } = words.advised ? bests[0] : { first: frame.reach, last: frame.reach };
  const [left, right] = [first, Math.min(last ?? Infinity, frame.reach)].map(position);
  const top = frame.low + 0.02 * (frame.high - frame.low);
  traces.push({
    x: [left, right, right, left],
    y: [frame.low, frame.low, top, top],
    mode: "none",
    fill: "toself",
    fillcolor: `${preview.curves[0].colour}b3`,
    hoverinfo: "skip",
    name: `Within ${percentText(preview.limits.flat)} of best`,
    showlegend: true,
  });
}

/** Mark the expected cost on the release line, unless that is at `best`. @param {Drawing} drawing @param {Best} best */
function addReleaseMark({ preview, prices, marks }, best) {
  const [time, { style, curves, limits }] = [prices.ship_at, preview];
  if (momentText(time, style) === momentText(best.time, style)) return;
  const total = costFunction(preview, curves[0], prices)(time);
  const when = time === limits.now ? "now" : momentText(time, style);
  const label = escaped(`${when} · ${moneyText(roundShownCost(preview, prices, total), style)}`);
  const cost = total - notShown(preview, prices);
  marks.push({ time, cost, label, size: 9, symbol: "circle", colour: LINE_COLOURS.release });
}

/** @param {Drawing} drawing @param {number} width of the whole chart, in pixels */
function addMarks({ preview, frame, traces, marks, layout, position }, width) {
  const colours = marks.map((mark) => mark.colour);
  traces.push({
    x: marks.map((mark) => position(mark.time)),
    y: marks.map((mark) => mark.cost),
    mode: "markers",
    name: "Least cost",
    showlegend: false,
    marker: {
      color: colours,
      size: marks.map((mark) => mark.size),
      symbol: marks.map((mark) => mark.symbol),
      opacity: 1,
      line: { width: 1.5, color: colours },
    },
  });
  const { l, r, t, b } = layout.margin;
  const room = { width: width - l - r, height: layout.height - t - b };
  const inView = (/** @type {Mark} */ { time, cost }) =>
    time <= frame.reach && cost >= frame.low && cost < frame.high;
  const labelled = marks.filter((mark) => mark.label && inView(mark));
  for (const note of labelsOf(labelled, frame, preview.limits.start, room)) {
    layout.annotations.push({ ...note, x: position(note.x) });
  }
}

/**
 * The deadline and the release line. Their labels stand at different heights.
 * @param {Drawing} drawing
 */
function addLines({ preview, prices, frame, layout, position }) {
  const upright = (/** @type {number} */ time, /** @type {"deadline" | "release"} */ name) => {
    if (time < preview.limits.start || time > frame.reach) return;
    const [x, color, isRelease] = [position(time), LINE_COLOURS[name], name === "release"];
    const line = { color, width: isRelease ? 2.5 : 1.5, dash: isRelease ? "solid" : "dash" };
    layout.shapes.push({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line });
    const text = isRelease ? "◂ we ship ▸" : name;
    const place = { x, yref: "paper", y: isRelease ? 0.92 : 1, yanchor: "top", xanchor: "left" };
    layout.annotations.push({ ...place, text, showarrow: false, font: { color, size: 12 } });
  };
  if (hasLatePenalty(preview, prices) || preview.showsDeadline) upright(prices.deadline, "deadline");
  if ("ship_at" in prices) upright(prices.ship_at, "release");
}

/**
 * Return the height of the budget's line. Single models show totals, so it includes what is spent.
 * @param {CostPreview} preview @param {Prices} prices @returns {number}
 */
function getBudgetLevel(preview, prices) {
  if (preview.futures) return prices.cost_budget;
  const { now, observed } = preview.limits;
  return prices.cost_budget + totalOf(preview, { ...prices, deadline: Infinity }, now, observed, 0);
}

/**
 * Add the budget's line, or only its label at the nearer edge if it lies outside the axis.
 * @param {Drawing} drawing
 */
function addBudget({ preview, prices, frame, layout }) {
  const [level, color] = [getBudgetLevel(preview, prices), LINE_COLOURS.budget];
  const y = Math.min(Math.max(level, frame.low), frame.high);
  let text = `budget ${moneyText(prices.cost_budget, preview.style, 4)}`;
  if (!preview.futures) text = `spent + ${text}`;
  if (y === level) {
    const line = { color, width: 1.5, dash: "dash" };
    layout.shapes.push({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line });
  } else {
    text += level > y ? " ▲ above the chart" : " ▼ below the chart";
  }
  const yanchor = y > frame.high - EDGE * (frame.high - frame.low) ? "top" : "bottom";
  const anchor = { xref: "paper", x: 1, y, xanchor: "right", yanchor };
  layout.annotations.push({ ...anchor, text: escaped(text), showarrow: false, font: { color, size: 12 } });
}

/**
 * @param {CostPreview} preview @param {Prices} prices @param {Best[]} bests
 * @param {{frame?: Frame}} held @returns {Frame}
 */
function frameFor(preview, prices, bests, held) {
  const { curves, pins, limits } = preview;
  const shown = (/** @type {Point} */ { time, cost }, /** @type {Prices} */ at) => ({
    time,
    cost: cost - notShown(preview, at),
  });
  // A curve whose lowest point is out of sight is kept in view by its value now.
  const points = bests.map((best, place) => {
    const atOnce = { time: limits.now, cost: costFunction(preview, curves[place], prices)(limits.now) };
    return shown(isKnown(best) ? best : atOnce, prices);
  });
  if (!held.frame) {
    const pinned = pins.flatMap((pin) => pin.bests.filter(isKnown).map((best) => shown(best, pin.prices)));
    held.frame = roomyFrame([...points, ...pinned], limits.now, Boolean(preview.futures));
  }
  held.frame = widenedFrame(held.frame, points, limits);
  if (prices.cost_budget) held.frame = includeLevel(held.frame, getBudgetLevel(preview, prices), points);
  if (prices.ship_at > held.frame.reach) held.frame.reach = 1.1 * prices.ship_at;
  return held.frame;
}

/**
 * Returns the times of the ticks on an axis of working days, as `Timeline.build_working_day_axis` does.
 * @param {{start: number, now: number}} limits @param {number} stop @returns {number[]}
 */
function listDayTicks({ start, now }, stop) {
  const step = stop - start <= 6 ? 1 : 5 * Math.ceil((stop - start) / 30);
  const first = Math.ceil(now) + step * (Math.floor((start - Math.ceil(now)) / step) + 1);
  return Array.from({ length: Math.floor((stop - first) / step) + 1 }, (_, index) => first + step * index);
}

/**
 * @param {{figure: Scene, preview: CostPreview}} chart @param {Prices} prices
 * @param {{frame?: Frame}} held @param {boolean} moved @param {number} width @returns {Scene}
 */
function costScene({ figure, preview }, prices, held, moved, width) {
  const { limits, style, curves } = preview;
  const figures = costFigures(preview, prices, moved);
  const frame = frameFor(preview, prices, figures.bests, held);
  const position = (/** @type {number} */ t) =>
    style.calendar ? dateAt(t, style.calendar).toISOString() : t + style.origin;
  const layout = structuredClone(figure.layout);
  layout.dragmode = false;
  layout.xaxis.range = [position(limits.start), position(frame.reach)];
  if (layout.xaxis.rangebreaks) layout.xaxis.tickvals = listDayTicks(limits, frame.reach).map(position);
  layout.yaxis.range = [frame.low, frame.high];
  const longestTick = Math.round(Math.min(frame.high, 1e12)).toLocaleString("en-US");
  layout.margin.l = Math.max(72, 44 + 7 * longestTick.length);

  /** @type {Drawing} */
  const drawing = { preview, prices, frame, layout, position, traces: [], marks: [] };
  if (preview.futures) addBands(drawing);
  addPins(drawing);
  if ("ship_at" in prices) addReleaseMark(drawing, figures.bests[0]);
  addPresentCurves(drawing, figures);
  if (preview.futures && preview.phrases.met.now.advised) addNearOptimalBar(drawing, figures);
  addMarks(drawing, width);
  addLines(drawing);
  if (prices.cost_budget) addBudget(drawing);
  const notes = listPictureNotes(preview, prices, figures.words, moved);
  return { data: drawing.traces, layout, words: figures.words, notes };
}
