// A board's LEDs where they sit, drawn in units of the distance between neighbours.

const LED_SIZE = 0.62;
const RING_RADIUS = 0.72;

/** @type {Record<string, string>} */
const LOOKS = { ".": "", o: "good", m: "marginal", X: "bad" };

/** @typedef {{x: number, y: number}} Point */

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  return element;
}

/**
 * Each chip's matrix under the one before.
 * @param {Led[]} leds sorted by chip and SW
 * @returns {Point[]}
 */
function matrixPoints(leds) {
  let top = 0;
  return leds.map((led, index) => {
    if (index > 0 && led.chip !== leds[index - 1].chip) top += leds[index - 1].sw + 1;
    return { x: led.cs, y: top + led.sw };
  });
}

/**
 * The median distance from a point to its nearest other.
 * @param {Point[]} points
 */
function pitchOf(points) {
  const stride = Math.ceil(points.length / 64);
  const nearest = points.filter((_, index) => index % stride === 0).map((a) =>
    Math.min(...points.map((b) => Math.hypot(a.x - b.x, a.y - b.y) || Infinity)));
  const median = nearest.sort((a, b) => a - b)[nearest.length >> 1];
  return Number.isFinite(median) ? median : 1;
}

/**
 * @param {Led[]} leds
 * @returns {Point[]}
 */
function pointsOf(leds) {
  if (leds.some((led) => led.x === null || led.y === null)) return matrixPoints(leds);
  const points = leds.map((led) => ({ x: Number(led.x), y: Number(led.y) }));
  const pitch = pitchOf(points);
  return points.map(({ x, y }) => ({ x: x / pitch, y: y / pitch }));
}

/**
 * The dies of one package share its square, side by side.
 * @param {Point[]} points
 */
function drawDies(points) {
  /** @type {Map<string, number[]>} */
  const packages = new Map();
  points.forEach(({ x, y }, index) => {
    packages.set(`${x} ${y}`, [...(packages.get(`${x} ${y}`) || []), index]);
  });
  return points.map(({ x, y }, index) => {
    const dies = packages.get(`${x} ${y}`) || [index];
    const width = LED_SIZE / dies.length;
    return shape("rect", {
      x: x - LED_SIZE / 2 + width * dies.indexOf(index),
      y: y - LED_SIZE / 2,
      width,
      height: LED_SIZE,
      rx: width / 4,
    });
  });
}

export class LedMap {
  /** @param {Led[]} leds */
  constructor(leds) {
    this.points = pointsOf(leds);
    this.dies = drawDies(this.points);
    this.rings = shape("g", {});
    this.shown = "";

    const xs = this.points.map((point) => point.x);
    const ys = this.points.map((point) => point.y);
    const [left, top] = [Math.min(...xs) - 1, Math.min(...ys) - 1];
    const viewBox = [left, top, Math.max(...xs) + 1 - left, Math.max(...ys) + 1 - top].join(" ");
    this.element = shape("svg", { viewBox, "aria-hidden": "true" });
    this.element.append(...this.dies, this.rings);
  }

  /** @param {string} states a character for each LED; "" if none has been tested */
  show(states) {
    if (states === this.shown) return;
    this.dies.forEach((die, index) => {
      const state = states[index];
      if (state !== this.shown[index]) die.setAttribute("class", LOOKS[state] || "");
    });
    // A ring, so that a bad LED does not differ by its colour alone.
    this.rings.replaceChildren(...this.points.filter((_, index) => states[index] === "X")
      .map(({ x, y }) => shape("circle", { cx: x, cy: y, r: RING_RADIUS })));
    this.shown = states;
  }
}
