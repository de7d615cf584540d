// What live_chart.py sends for the cost chart. This file holds only types.

/** @typedef {Object<string, number>} Prices by the names of the settings */
/** @typedef {{price: string, quantity: string, needsDeadline: boolean}} Term */
/** @typedef {(t: number) => number} OfTime */
/** @typedef {{times: number[], means: number[], risks?: number[], title: string, name?: string,
 *             colour: string, dash: string, mean?: OfTime}} Curve */
/** @typedef {{times: number[], counts: number[][], phaseSteps: number[],
 *             totals?: Float64Array[]}} Futures */
/** @typedef {{start: number, now: number, checked: number, sight: number, horizon: number,
 *             observed: number, slip: number, flat: number, skewed: number}} Limits */
/** @typedef {{start: string, week: number[], holidays: number[], daysPerUnit: number}} Calendar */
/** @typedef {{unit: string, singular: string, currency: string, signFirst: boolean,
 *             costDigits: number, origin: number, calendar?: Calendar}} Style */
/** @typedef {{time: number, cost: number}} Point */
/** @typedef {Point & {seen: boolean, unmet: boolean, price?: OfTime, first?: number,
 *                     last?: number, binding?: boolean}} Best the cheapest release */
/** @typedef {{name: string, prices: Prices, bests: Best[]}} Pin */
/** @typedef {Object<string, any>} Words for the elements marked with data-live, and two flags */
/** @typedef {{bests: Best[], words: Words}} Figures */
/** @typedef {{basis: string, terms: Term[], curves: Curve[], futures?: Futures, pins: Pin[],
 *             settled: Figures, phrases: any, pinPhrases: any, pricesNote: string,
 *             cautions: string[], showsDeadline: boolean, limits: Limits, style: Style}} CostPreview */
/** @typedef {{reach: number, low: number, high: number}} Frame how far the axes run */
/** @typedef {{data: any[], layout: any, words?: Words, notes?: string[]}} Scene */
