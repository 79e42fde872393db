// What all plots are drawn with. A place is [x, y] in the drawing, with y downwards.

import { h, svg } from "../dom.js";
import { plain } from "../words.js";

export const SIZE = 480;
export const MIDDLE = SIZE / 2;

export const radians = (degrees) => (degrees * Math.PI) / 180;
export const clamp = (number, low, high) => Math.min(Math.max(number, low), high);
export const steps = (from, to, count) =>
  Array.from({ length: count + 1 }, (_, step) => from + ((to - from) * step) / count);

/** Angles count anticlockwise from the right, as on a drawing. */
export const around = (radius, degrees) =>
  [MIDDLE + radius * Math.cos(radians(degrees)), MIDDLE - radius * Math.sin(radians(degrees))];

export function extent(numbers) {
  return numbers.reduce(([low, high], n) => [Math.min(low, n), Math.max(high, n)], [Infinity, -Infinity]);
}

export function padded([low, high], share, least = 1e-9) {
  const margin = Math.max(high - low, least) * share + Math.max(least - (high - low), 0) / 2;
  return [low - margin, high + margin];
}

export const linear = ([low, high], [from, to]) => (number) =>
  from + ((to - from) * (number - low)) / (high - low || 1);

/** The smallest of 1, 2, 5, 10 and so on that is not below the number. */
export function roundUp(number) {
  const power = 10 ** Math.floor(Math.log10(number));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= number * 0.999);
}

export function ticks([low, high], most) {
  const step = roundUp((high - low) / most);
  const first = Math.ceil(low / step);
  return steps(0, most, most).map((index) => (first + index) * step).filter((tick) => tick <= high);
}

/** A line through places, which a null breaks. */
export function path(classes, places, closed = false) {
  const d = places.map((place, index) => {
    if (place && !place.every(Number.isFinite)) throw new RangeError("bad place");
    return place ? `${places[index - 1] ? "L" : "M"}${place[0].toFixed(1)} ${place[1].toFixed(1)}` : "";
  });
  return svg(`path.${classes}`, { d: d.join("") + (closed && places.length ? "Z" : "") });
}

/** Many dots as one element: lines of no length, with round ends. */
export function dots(classes, places, size) {
  const element = path(`dots.${classes}`, places.flatMap((place) => [place, place, null]));
  element.setAttribute("stroke-width", size);
  return element;
}

export const circle = (classes, [cx, cy], r, ...more) => svg(`circle.${classes}`, { cx, cy, r }, more);

export function box(classes, [x1, y1], [x2, y2], ...more) {
  const [x, y, width, height] = [Math.min(x1, x2), Math.min(y1, y2), Math.abs(x2 - x1), Math.abs(y2 - y1)];
  return svg(`rect.${classes}`, { x, y, width, height }, more);
}

export const label = (classes, [x, y], text, more) => svg(`text.${classes}`, { x, y, ...more }, text);

/** A triangle that points up for the upper boundary, and down for the lower. */
export function contact(side, [x, y], size = 7) {
  const up = side === "upper" ? size : -size;
  const corners = [[x, y - up], [x + 0.9 * size, y + 0.6 * up], [x - 0.9 * size, y + 0.6 * up]];
  return path(`contact.${side === "upper" ? "upper" : "lower"}`, corners, true);
}

/** A bar of a round number of µm, for a drawing that has no scales. */
export function scaleBar(perMicrometre, [x, y]) {
  const length = roundUp(36 / perMicrometre);
  const end = x + length * perMicrometre;
  return [
    path("rule", [[x, y - 4], [x, y + 4], null, [x, y], [end, y], null, [end, y - 4], [end, y + 4]]),
    label("strong", [(x + end) / 2, y - 12], `${plain(length)} µm`),
  ];
}

/** `keys` pairs a style with its meaning, for the legend. */
export function figure({ title, name = title, width = SIZE, height = SIZE, keys = [] }, ...children) {
  const key = ([style, meaning]) => h("span", null, h("i", { "data-key": style }), meaning);
  const shown = keys.filter(Boolean);
  return h(
    "figure",
    null,
    title && h("h3", null, title),
    svg("svg.plot", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": name }, children),
    shown.length > 0 && h("figcaption", null, shown.map(key)),
  );
}

/** A pair of scales with their grid. `at` gives the place of two values. */
export function axes({ x, y, xLabel, yLabel, xTicks, yTicks, width = SIZE, height = 230, right = 14 }) {
  const levels = yTicks ?? ticks(y, height > 300 ? 8 : 5);
  const left = 28 + 7 * clamp(extent(levels.map((level) => plain(level).length))[1], 2, 9);
  const [top, bottom] = [10, height - 38];
  const [across, up] = [linear(x, [left, width - right]), linear(y, [bottom, top])];
  const middle = (top + bottom) / 2;
  const grid = [
    levels.map((level) => [
      path("grid", [[left, up(level)], [width - right, up(level)]]),
      label("end", [left - 6, up(level)], plain(level)),
    ]),
    (xTicks ?? ticks(x, 7)).map((tick) => {
      const [value, text] = Array.isArray(tick) ? tick : [tick, plain(tick)];
      return [path("axis", [[across(value), bottom], [across(value), bottom + 4]]), label("tick", [across(value), bottom + 14], text)];
    }),
    path("axis", [[left, bottom], [width - right, bottom]]),
    label("tick", [(left + width - right) / 2, height - 7], xLabel),
    label("tick", [8, middle], yLabel, { transform: `rotate(-90 8 ${middle})` }),
  ];
  return { at: (one, other) => [across(one), up(other)], grid, width, height };
}
