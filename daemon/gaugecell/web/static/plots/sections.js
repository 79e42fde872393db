// A cylinder or a cone as stacked sections, seen from a little above.

import { fixed } from "../words.js";
import { Deviations, inOrder, loop, ring, scatter } from "./deviations.js";
import { SIZE, clamp, extent, figure, label, linear, path, radians, scaleBar } from "./drawing.js";

const [AXIS, RADIUS, ZONE_WIDTH] = [276, 158, 52];
const [BOTTOM, TOP] = [396, 76];
const FORESHORTENING = 0.24;
// Turned a little, so that lines at 90° and 270° do not hide each other.
const SIDES = [12, 192];

export function sectionPlots(profile) {
  const deviations = new Deviations(profile);
  const { points, lower, upper } = deviations;
  const ends = extent(points.map((point) => point.height));
  const level = linear(ends, [BOTTOM, TOP]);
  const wall = linear(ends, endRadii(profile.values, ends).map((share) => share * RADIUS));
  const perMicrometre = ZONE_WIDTH / deviations.span;

  function place({ angle, height, deviation }) {
    const radius = wall(height) + (deviation - deviations.middle) * perMicrometre;
    const turn = radians(angle - SIDES[0]);
    return [AXIS + radius * Math.cos(turn), level(height) - FORESHORTENING * radius * Math.sin(turn)];
  }

  const side = (angle, deviation) => ends.map((height) => place({ angle, height, deviation }));
  const rings = groups(points, (point) => point.height);
  const lines = rings ? null : groups(points, (point) => (point.angle + 1) % 360);
  const heights = rings?.length <= 12 ? rings.map((each) => each[each.length >> 1].height) : ends;
  const decimals = 2 - Math.floor(Math.log10(ends[1] - ends[0] || 1));
  const middle = (BOTTOM + TOP) / 2;
  return [
    figure(
      { name: "Stacked sections", keys: deviations.keys },
      SIDES.map((angle) => path("zone", [...side(angle, lower), ...side(angle, upper).reverse()], true)),
      ends.map((end) => path("zone.faint", [...ring(upper, end).map(place), null, ...ring(lower, end).map(place)])),
      [lower, upper].map((boundary) => [
        ends.map((end) => path("boundary.thin", ring(boundary, end).map(place))),
        SIDES.map((angle) => path("boundary", side(angle, boundary))),
      ]),
      path("centre", [[AXIS, TOP - 62], [AXIS, BOTTOM + 62]]),
      rings?.map((each) => loop(each, place)) ??
        lines?.map((each) => path("measured", inOrder(each, "height").map((p) => p && place(p)))) ??
        scatter(points, place),
      deviations.marks(place),
      label("tick", place({ angle: 0, height: ends[1], deviation: upper + 0.28 * deviations.span }), "0°"),
      path("axis", [[68, BOTTOM], [68, TOP]]),
      heights.map((height) => [
        path("axis", [[63, level(height)], [68, level(height)]]),
        label("end", [59, level(height)], fixed(height, decimals)),
      ]),
      label("tick", [8, middle], `Height, ${deviations.unit}`, { transform: `rotate(-90 8 ${middle})` }),
      scaleBar(perMicrometre, [14, SIZE - 12]),
    ),
    deviations.band("Along the axis", "height", `Height, ${deviations.unit}`),
    deviations.band("Around the axis", "angle", "Angle, °"),
  ];
}

/** At the bottom and at the top. A cone's taper is kept within what can be seen and drawn. */
function endRadii(values, [bottom, top]) {
  if (!("apex_angle" in values)) return [1, 1];
  const narrow = clamp(1 - (top - bottom) / (values.height ?? Infinity), 0.5, 0.85);
  // Points count height from mid-length along the axis; a table counts it along its own Z.
  const fromMiddle = Math.abs(bottom + top) < 1e-3 * (top - bottom);
  const along = (name) => (values[`center_${name}`] - values[`apex_${name}`]) * values[`axis_${name}`];
  let widening = fromMiddle ? along("x") + along("y") + along("z") : values.center_z - values.apex_z;
  if (!("apex_z" in values)) widening = fromMiddle ? 1 : values.axis_z;
  return widening > 0 ? [narrow, 1] : [1, narrow];
}

/** The points as rings or lines that share one value, or null if they were not measured so. */
function groups(points, valueOf) {
  const ordered = [...points].sort((one, other) => valueOf(one) - valueOf(other));
  const near = 0.015 * (valueOf(ordered.at(-1)) - valueOf(ordered[0]));
  const found = [];
  ordered.forEach((point, index) => {
    if (index === 0 || valueOf(point) - valueOf(ordered[index - 1]) > near) found.push([]);
    found.at(-1).push(point);
  });
  const thin = (group) => group.length >= 6 && valueOf(group.at(-1)) - valueOf(group[0]) <= 3 * near;
  return found.length <= 40 && found.every(thin) ? found : null;
}
