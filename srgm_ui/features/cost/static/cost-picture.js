// The text of the cost chart's saved picture, which has to stand alone on a slide.

/**
 * Return the legend entry of `pin`, with the inputs in which its curve differs from that of `prices`.
 * @param {CostPreview} preview @param {Pin} pin @param {Prices} prices @returns {string}
 */
function formatPinLegend(preview, pin, prices) {
  const inputs = listPinChanges(preview, pin, prices)
    .filter(({ name, pinned }) => name !== "cost_budget" && !(name === "deadline" && pinned === "none"))
    .map(({ symbol, pinned }) => `${symbol} ${pinned}`);
  return inputs.length ? `${pin.name}: ${inputs.join(", ")}` : pin.name;
}

/**
 * Return the lines under the picture's title: the answer, any warning, and the prices.
 * Python's sentence on the prices is out of date if a slider has `moved`.
 * @param {CostPreview} preview @param {Prices} prices @param {Words} words @param {boolean} moved
 * @returns {string[]}
 */
function listPictureNotes(preview, prices, words, moved) {
  const inputs = Object.entries(preview.pinPhrases.symbols)
    .map(([name, symbol]) => [symbol, formatInput(preview, prices, name)])
    .filter(([, value]) => value !== "none")
    .map((input) => input.join(" "));
  const pricesNote = moved ? `Inputs: ${inputs.join(", ")}.` : preview.pricesNote;
  // The detail of the forecast's advice repeats what the bands and the bar show.
  const detail = words.advised && !words.doubtful ? "" : words.detail;
  return [words.headline, detail, ...preview.cautions, pricesNote];
}
