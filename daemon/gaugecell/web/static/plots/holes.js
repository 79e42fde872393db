// A hole pattern: each zone where it lies on the part, enlarged about its own middle.

import { note } from "../dom.js";
import { micrometres, micrometresIn, symbol } from "../words.js";
import {
  SIZE, axes, box, circle, clamp, extent, figure, label, padded, path, radians, scaleBar, steps, ticks,
} from "./drawing.js";

// As many as the evaluator takes.
const MOST_HOLES = 2000;
const MOST_NAMES = 40;

const distance = ([x1, y1], [x2, y2]) => Math.hypot(x2 - x1, y2 - y1);
const isOutside = ({ error }) => error > 0;
const middleOf = ({ zone }) => [zone.center_x, zone.center_y];

export function holePlots(profile) {
  const { holes } = profile;
  // Drawing only some could leave out the one that is outside.
  if (holes.length > MOST_HOLES) throw new RangeError("too many holes");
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
  const scales = { x: padded(x, 0, side), y: padded(y, 0, tall), xLabel: `x, ${unit}`, yLabel: `y, ${unit}` };
  // The scale bar needs a clear strip below the lowest zones.
  scales.y[0] = Math.min(scales.y[0], y[0] - room - 0.09 * side);
  scales.yTicks = ticks(scales.y, 8);
  // The ticks' text decides the width that is left, and the height must give y the same scale.
  const { at: across } = axes(scales);
  const perUnit = distance(across(0, 0), across(1, 0));
  const height = 48 + perUnit * (scales.y[1] - scales.y[0]);
  const chart = axes({ ...scales, height });
  const moves = new Map((profile.rework ?? []).map((move) => [move.hole, move]));
  // The contacts belong to the alignment of all holes, which is not the one drawn after rework.
  const touching = new Set(moves.size ? [] : profile.contacts.map((each) => each.hole));
  const few = holes.length <= MOST_NAMES;
  const named = new Set(few ? holes : holes.filter(isOutside).sort((one, other) => other.error - one.error).slice(0, MOST_NAMES));
  const farthest = 2.1 * room;

  function drawn(hole, index) {
    const [middle, move] = [middles[index], moves.get(hole.hole)];
    const shrink = Math.ceil((reaches[index] * enlargement) / (1.3 * room));
    // A place that is far out keeps its direction, but stays within reach.
    const show = (at) => {
      const power = Math.min(enlargement / shrink, farthest / distance(at, middle));
      return chart.at(...middle.map((each, axis) => each + (at[axis] - each) * power));
    };
    const [zone, at] = [outlines[index].map(show), show([hole.x, hole.y])];
    const drawnIn = (distance([hole.x, hole.y], middle) * enlargement) / shrink > farthest;
    const origin = holes.find((other) => other.hole === hole.origin);
    const caption = [
      String(hole.hole).slice(0, 12),
      shrink > 1 && ` (at 1/${shrink})`,
      move && `: move ${micrometres(Math.hypot(move.move_x, move.move_y) * scale)}`,
      drawnIn && " (off scale)",
    ].filter(Boolean).join("");
    const half = 4 * caption.length;
    const top = Math.min(extent(zone.map((each) => each[1]))[0], at[1]) - 11;
    const under = [
      origin && path("link", [chart.at(...middleOf(origin)), chart.at(...middle)]),
      path(few ? "zone.outlined" : "zone.boundary.thin", zone, true),
    ];
    const over = [
      move && arrow(at, show([move.target_x, move.target_y])),
      touching.has(hole.hole) && circle("touching", at, 8.5),
      isOutside(hole) ? circle("hole.outside", at, 4.5) : circle("hole", at, few ? 4.5 : clamp(0.4 * room * perUnit, 1, 2.5)),
      (move || named.has(hole)) &&
        label(move || isOutside(hole) ? "halo.outside" : "halo.strong", [clamp(chart.at(...middle)[0], half, SIZE - half), top], caption),
    ];
    return { under, over, wrong: Boolean(move) || isOutside(hole) };
  }
  // What is wrong comes last, so that no neighbour covers it.
  const parts = holes.map(drawn).sort((one, other) => one.wrong - other.wrong);

  const realigned = Math.abs(extent(holes.map((hole) => hole.error))[1] - profile.values.worst_error) * scale > 0.005;
  const keys = [
    ["zone", "Zone, enlarged"],
    ["inside", "Inside"],
    holes.some(isOutside) && ["outside", "Outside"],
    moves.size > 0 && ["move", "Drill again"],
    touching.size > 0 && ["touching", "Contact"],
    holes.some((hole) => hole.origin) && ["link", "Dimensioned from"],
  ];
  return [
    figure(
      { name: "Holes in their zones", ...chart, keys },
      chart.grid,
      parts.map((each) => each.under),
      parts.map((each) => each.over),
      scaleBar((perUnit * enlargement) / scale, [64, height - 50]),
    ),
    errors(holes, scale),
    moves.size > 0 && realigned &&
      note("The plots and the moves align the part by the holes that stay. The worst error aligns it by all."),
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
  const longest = extent(holes.map((hole) => String(hole.hole).slice(0, 6).length))[1];
  const every = Math.ceil(holes.length / Math.min(10, Math.floor(40 / longest)));
  const chart = axes({
    x: [-0.7, holes.length - 0.3],
    y: padded(extent([0, ...holes.map((hole) => hole.error * scale)]), 0.12),
    xLabel: "Hole",
    yLabel: "Error, µm",
    xTicks: holes.map((hole, index) => [index, String(hole.hole).slice(0, 6)]).filter(([index]) => index % every === 0),
  });
  const bar = (hole, index) =>
    box(isOutside(hole) ? "bar.outside.stout" : "bar", chart.at(index - 0.3, 0), chart.at(index + 0.3, hole.error * scale));
  return figure(
    { title: "Beyond the zone (+) or within it (−)", ...chart },
    chart.grid,
    path("boundary", [chart.at(-0.7, 0), chart.at(holes.length - 0.3, 0)]),
    holes.map(bar),
  );
}
