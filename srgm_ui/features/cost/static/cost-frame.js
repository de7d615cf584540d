// The cost chart's axes, which hold still under a slider, and the places of its labels.

const EDGE = 0.07; // an optimum within this share of an axis from its end is about to leave
const MAX_LEVEL_RATIO = 3; // a level this many times as high on the axis as the optimum flattens the curve
const LABEL = { letter: 7.6, height: 19, gap: 9 }; // in pixels, roughly

/**
 * Axes around these points, with room for them to travel.
 * @param {Point[]} points @param {number} now @param {boolean} fromZero @returns {Frame}
 */
function roomyFrame(points, now, fromZero) {
  const costs = points.map((point) => point.cost).filter(Number.isFinite);
  const [least, most] = [Math.min(...costs), Math.max(...costs)];
  const reach = Math.max(2.2 * now, ...points.map((point) => 1.6 * point.time));
  const high = most > 0 ? 1.7 * most : 1;
  const low = most > 0 && !fromZero ? Math.max(least - 0.35 * (high - least), 0) : 0;
  return { reach, low, high };
}

/**
 * An axis widens in one good step, so that the optimum is then seen to move again.
 * @param {Frame} frame @param {Point[]} points @param {Limits} limits @returns {Frame}
 */
function widenedFrame(frame, points, { now, start }) {
  const roomy = roomyFrame(points, now, false);
  const [across, up] = [EDGE * (frame.reach - start), EDGE * (frame.high - frame.low)];
  const floor = frame.low + 1.5 * up; // a label hangs under each optimum
  const leaves = (/** @type {(point: Point) => boolean} */ test) => points.some(test);
  return {
    reach: leaves((point) => point.time > frame.reach - across) ? roomy.reach : frame.reach,
    high: leaves((point) => point.cost > frame.high - up) ? roomy.high : frame.high,
    low: leaves((point) => point.cost < floor) ? Math.min(roomy.low, frame.low) : frame.low,
  };
}

/**
 * Return `frame` with its cost axis extended to `level`, unless that is far above the `points`.
 * @param {Frame} frame @param {number} level @param {Point[]} points @returns {Frame}
 */
function includeLevel(frame, level, points) {
  const optimumHeight = Math.max(...points.map((point) => point.cost)) - frame.low;
  if (level - frame.low > MAX_LEVEL_RATIO * optimumHeight) return frame;
  const low = level < frame.low ? 0.8 * level : frame.low;
  return { ...frame, low, high: level > frame.high ? 1.15 * level : frame.high };
}

/** @typedef {Point & {label: string, size: number, symbol: string, colour: string}} Mark */
/** @typedef {{left: number, right: number, top: number}} LabelBox in pixels */

/**
 * Each label takes the nearest free row under or over its point, inside the axes.
 * @param {Mark[]} marks @param {Frame} frame @param {number} start
 * @param {{width: number, height: number}} room inside the axes, in pixels
 * @returns {{x: number}[]} annotations, with times for `x`
 */
function labelsOf(marks, frame, start, room) {
  /** @type {LabelBox[]} */
  const taken = [];
  const isFree = (/** @type {LabelBox} */ { left, right, top }) =>
    top >= 0 &&
    top + LABEL.height <= room.height &&
    taken.every((box) => box.right < left || box.left > right || Math.abs(box.top - top) >= LABEL.height - 1);
  return marks.toSorted((one, other) => other.size - one.size || other.cost - one.cost).map((mark) => {
    const across = ((mark.time - start) / (frame.reach - start)) * room.width;
    const down = ((frame.high - mark.cost) / (frame.high - frame.low)) * room.height;
    const width = LABEL.letter * mark.label.replace(/<[^>]*>/g, "").length;
    const left = Math.max(Math.min(across - width / 2, room.width - width), 2);
    const rows = between(0, 7, 7).map((row) => row * LABEL.height);
    const under = rows.map((row) => down + LABEL.gap + row);
    const over = rows.map((row) => down - LABEL.gap - LABEL.height - row);
    const boxes = [...under, ...over].map((top) => ({ left, right: left + width, top }));
    const box = boxes.find(isFree) ?? boxes[0];
    taken.push(box);
    return {
      x: mark.time,
      y: mark.cost,
      text: mark.label,
      showarrow: false,
      yanchor: "top",
      xshift: left + width / 2 - across,
      yshift: down - box.top,
      font: { color: mark.colour, size: mark.size < 10 ? 12 : 15 },
    };
  });
}
