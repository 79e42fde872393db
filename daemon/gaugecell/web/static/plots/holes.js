// A hole pattern: each zone where it lies on the part, enlarged about its own middle.

import { micrometres, micrometresIn, symbol } from "../words.js";
import {
  SIZE, axes, box, circle, clamp, extent, figure, label, padded, path, radians, scaleBar, steps,
} from "./drawing.js";

const MOST_HOLES = 1000;
const MOST_NAMES = 40;

const distance = ([x1, y1], [x2, y2]) => Math.hypot(x2 - x1, y2 - y1);
const middleOf = ({ zone }) => [zone.center_x, zone.center_y];

export function holePlots(profile) {
  const holes = profile.holes.slice(0, MOST_HOLES);
  const [scale, unit] = [micrometresIn(profile.unit), symbol(profile.unit)];
  const middles = holes.map(middleOf);
  const outlines = holes.map((hole) => outline(hole.zone));
  const reaches = outlines.map((each, index) => extent(each.map((at) => distance(at, middles[index])))[1]);
  const usual = [...reaches].sort((one, other) => one - other)[reaches.length >> 1];
  const room = Math.max(roomAround(middles), 1.5 * usual);
  const enlargement = room / (1.25 * usual);

  const [x, y] = [0, 1].map((axis) => extent(middles.map((middle) => middle[axis])));
  const side = Math.max(x[1] - x[0], y[1] - y[0]) + 4.4 * room;
  const tall = Math.max(y[1] - y[0] + 4.4 * room, 0.6 * side);
  const height = 48 + (416 * tall) / side;
  const chart = axes({ x: padded(x, 0, side), y: padded(y, 0, tall), xLabel: `x, ${unit}`, yLabel: `y, ${unit}`, height });
  const perUnit = distance(chart.at(0, 0), chart.at(1, 0));
  const moves = new Map((profile.rework ?? []).map((move) => [move.hole, move]));
  // The contacts belong to the alignment of all holes, which is not the one drawn after rework.
  const touching = new Set(moves.size ? [] : profile.contacts.map((each) => each.hole));

  function drawn(hole, index) {
    const [middle, move] = [middles[index], moves.get(hole.hole)];
    const shrink = Math.ceil((reaches[index] * enlargement) / (1.3 * room));
    // A place that is far out keeps its direction, but stays within reach.
    const show = (at) => {
      const power = Math.min(enlargement / shrink, (2.1 * room) / distance(at, middle));
      return chart.at(...middle.map((each, axis) => each + (at[axis] - each) * power));
    };
    const [zone, at] = [outlines[index].map(show), show([hole.x, hole.y])];
    const origin = holes.find((other) => other.hole === hole.origin);
    const caption = [
      String(hole.hole).slice(0, 12),
      shrink > 1 && ` (at 1/${shrink})`,
      move && `: move ${micrometres(Math.hypot(move.move_x, move.move_y) * scale)}`,
    ];
    const top = Math.min(extent(zone.map((each) => each[1]))[0], at[1]) - 11;
    return [
      origin && path("link", [chart.at(...middleOf(origin)), chart.at(...middle)]),
      path("zone.outlined", zone, true),
      move && arrow(at, show([move.target_x, move.target_y])),
      touching.has(hole.hole) && circle("touching", at, 8.5),
      circle(hole.error > 0 ? "hole.outside" : "hole", at, holes.length > MOST_NAMES ? 2.5 : 4.5),
      (move || holes.length <= MOST_NAMES) &&
        label(move ? "halo.outside" : "halo.strong", [clamp(chart.at(...middle)[0], 0, SIZE - 60 * Boolean(move)), top], caption),
    ];
  }

  const keys = [
    ["zone", "Zone, enlarged"],
    ["inside", "Inside"],
    holes.some((hole) => hole.error > 0) && ["outside", "Outside"],
    moves.size > 0 && ["move", "Drill again"],
    touching.size > 0 && ["touching", "Contact"],
  ];
  return [
    figure(
      { name: "Holes in their zones", ...chart, keys },
      chart.grid,
      holes.map(drawn),
      scaleBar((perUnit * enlargement) / scale, [64, height - 50]),
    ),
    errors(holes, scale),
  ];
}

/** The radius to which a zone can grow without crowding its neighbours. */
function roomAround(middles) {
  const spans = middles.map((one) => extent(middles.map((other) => distance(one, other)).filter(Boolean)));
  const nearest = spans.map(([least]) => least).sort((one, other) => one - other)[middles.length >> 2];
  const widest = extent(spans.map(([, most]) => most))[1];
  return widest > 0 ? Math.min(0.36 * nearest, 0.14 * widest) : 0;
}

function outline(zone) {
  if (zone.shape === "circle") {
    const turn = steps(0, 360, 60).map(radians);
    return turn.map((t) => [zone.center_x + zone.radius * Math.cos(t), zone.center_y + zone.radius * Math.sin(t)]);
  }
  const { x_min: left, x_max: right, y_min: low, y_max: high } = zone;
  if (zone.shape === "rectangle") return [[left, low], [right, low], [right, high], [left, high]];
  // A strip of x or y, cut by two circles about the zone's origin.
  const [along, across] = zone.shape.startsWith("x") ? "xy" : "yx";
  const origin = (axis) => zone[`origin_${axis}`];
  const ends = ["min", "max"].map((end) => clamp(zone[`${along}_${end}`] - origin(along), -zone.r_max, zone.r_max));
  const offset = zone[`center_${across}`] - origin(across);
  const arc = (radius, side) =>
    steps(...ends, 24).map((step) => {
      const place = [origin(along) + step, origin(across) + side * Math.sqrt(Math.max(radius ** 2 - step ** 2, 0))];
      return along === "x" ? place : place.reverse();
    });
  const half = (side) => [...arc(zone.r_max, side), ...arc(zone.r_min, side).reverse()];
  const joined = Math.abs(offset) < 1e-9 * zone.r_max;
  return joined ? [...half(1), ...half(-1).reverse()] : half(Math.sign(offset));
}

function arrow(from, [x, y]) {
  const way = Math.atan2(from[1] - y, from[0] - x);
  const back = (length, turn) => [x + length * Math.cos(way + turn), y + length * Math.sin(way + turn)];
  return [path("arrow", [from, back(6, 0)]), path("arrowhead", [[x, y], back(12, 0.4), back(12, -0.4)], true)];
}

function errors(holes, scale) {
  const every = Math.ceil(holes.length / 10);
  const chart = axes({
    x: [-0.7, holes.length - 0.3],
    y: padded(extent([0, ...holes.map((hole) => hole.error * scale)]), 0.12),
    xLabel: "Hole",
    yLabel: "Error, µm",
    xTicks: holes.map((hole, index) => [index, String(hole.hole).slice(0, 6)]).filter(([index]) => index % every === 0),
  });
  const bar = ({ error }, index) =>
    box(error > 0 ? "bar.outside" : "bar", chart.at(index - 0.3, 0), chart.at(index + 0.3, error * scale));
  return figure(
    { title: "Beyond the zone (+) or within it (−)", ...chart },
    chart.grid,
    holes.map(bar),
    path("boundary", [chart.at(-0.7, 0), chart.at(holes.length - 0.3, 0)]),
  );
}
