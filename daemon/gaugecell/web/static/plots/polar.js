// One section of a round part: the polar plot with its harmonics, and the ellipse.

import { svg } from "../dom.js";
import { micrometres, plain } from "../words.js";
import { Deviations, loop, ring } from "./deviations.js";
import {
  MIDDLE, SIZE, around, axes, box, circle, clamp, extent, figure, label, linear, path, radians,
  scaleBar, steps, ticks,
} from "./drawing.js";

const RADII = [78, 208];
// A piston is oval by a hundredth of its size, which would draw as a circle.
const ROUNDEST = 0.8;

/** Rings for this range of µm, with spokes. The labels go on top of what is drawn on it. */
export function polarScale(range) {
  const radius = linear(range, RADII);
  const levels = ticks(range, 6);
  const centre = [MIDDLE, MIDDLE];
  return {
    place: ({ angle, deviation }) => around(radius(deviation), angle),
    grid: [
      [...RADII, ...levels.map(radius)].map((each) => circle("grid", centre, each)),
      steps(0, 330, 11).map((angle) => [
        path("grid", RADII.map((each) => around(each, angle))),
        label("tick", around(RADII[1] + 17, angle), `${angle}°`),
      ]),
    ],
    labels: levels.map((level, index) =>
      label("halo", around(radius(level), 75), plain(level) + (index === levels.length - 1 ? " µm" : ""))),
  };
}

export const centreText = (large, small) => [
  label("large", [MIDDLE, MIDDLE - 6], large),
  label("tick", [MIDDLE, MIDDLE + 18], small),
];

export function polarPlots(profile) {
  const deviations = new Deviations(profile);
  const { place, grid, labels } = polarScale(deviations.range);
  return [
    figure(
      { name: "Polar plot", keys: deviations.keys },
      section(deviations, place, [grid, labels]),
      centreText(deviations.zone, "zone"),
    ),
    profile.harmonics?.upr.length > 1 && harmonics(profile.harmonics, deviations.scale),
    unrolled(deviations),
  ];
}

export function ellipsePlots(profile) {
  const deviations = new Deviations(profile);
  const { semi_major: major, semi_minor: minor, angle: tilt } = profile.values;
  const [reach, ratio] = [192, Math.min(minor / major, ROUNDEST)];
  // Past the radius of curvature at its ends, the inner boundary would cross itself.
  const perMicrometre = (reach * clamp(1.2 * ratio ** 2, 0.03, 0.26)) / deviations.span;

  function place({ angle, deviation }) {
    const way = radians(angle - tilt);
    const turn = Math.atan2((Math.sin(way) * major) / minor, Math.cos(way));
    const normal = Math.atan2(Math.sin(turn), ratio * Math.cos(turn));
    const offset = (deviation - deviations.middle) * perMicrometre;
    const x = reach * Math.cos(turn) + offset * Math.cos(normal);
    const y = reach * ratio * Math.sin(turn) + offset * Math.sin(normal);
    return around(Math.hypot(x, y), tilt + Math.atan2(y, x) / radians(1));
  }

  const axis = (length, angle, name) => [
    path("centre", [around(length + 40, angle), around(64, angle), null, around(-64, angle), around(-length - 40, angle)]),
    length > 110 && label("halo", around(32 + length * 0.42, angle), name),
  ];
  return [
    figure(
      { name: "Ellipse", keys: deviations.keys },
      section(deviations, place, [axis(reach, tilt, "major"), axis(reach * ratio, tilt + 90, "minor")]),
      ratio > 0.35 && centreText(deviations.zone, "zone"),
      scaleBar(perMicrometre, [14, SIZE - 12]),
      minor / major > ratio && label("end", [SIZE - 6, SIZE - 12], "Ovality is drawn enlarged"),
    ),
    unrolled(deviations),
  ];
}

function section(deviations, place, guides) {
  const [outer, inner] = [deviations.upper, deviations.lower].map((level) => ring(level).map(place));
  return [
    path("zone", [...outer, null, ...inner]),
    guides,
    path("boundary", [...outer, null, ...inner]),
    loop(deviations.points, place),
    deviations.marks(place),
  ];
}

const unrolled = (deviations) => deviations.band("Unrolled", "angle", "Angle, °", { joined: true });

function harmonics({ upr, amplitude }, scale) {
  const waves = upr.slice(0, 49).map((order, index) => [order, amplitude[index] * scale]);
  const highest = extent(waves.map(([, height]) => height))[1];
  const last = Math.max(waves.at(-1)[0], 8);
  const chart = axes({
    x: [1, last + 1],
    y: [0, Math.max(1.2 * highest, 1e-3)],
    xLabel: "Undulations per revolution",
    yLabel: "Amplitude, µm",
  });
  const bar = ([order, height]) => [
    box("bar", chart.at(order - 0.38, 0), chart.at(order + 0.38, height), svg("title", null, `${order} UPR: ${micrometres(height)}`)),
    height > 0.25 * highest && highest > 1e-3 && waves.every(([o, other]) => Math.abs(o - order) > 1 || other <= height) &&
      label("strong", chart.at(order, height + 0.08 * highest), order),
  ];
  return figure({ title: "Harmonics", ...chart }, chart.grid, waves.map(bar));
}
