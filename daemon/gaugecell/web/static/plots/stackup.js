// A stack-up: its spread against the limits, and who contributes most to it.

import { joined, plain, symbol } from "../words.js";
import { SIZE, axes, box, extent, figure, label, padded, path, ticks } from "./drawing.js";

const MOST_BARS = 10;

export const stackupPlots = (profile) => [spread(profile), contributions(profile.contributions)];

function spread({ values, limits, histogram: { edges, counts }, samples, unit, title }) {
  const [lower, upper] = limits ?? [null, null];
  const given = [lower, upper].filter((limit) => limit !== null);
  const ends = (name) => [values[`${name}_min`], values[`${name}_max`]];
  const x = padded(extent([...ends("worst_case"), ...ends("rss"), ...edges, ...given]), 0.08);
  const shares = counts.slice(0, 500).map((each) => (100 * each) / samples);
  const top = shares.length ? extent(shares)[1] : 100;
  const xLabel = ["Closing dimension", symbol(unit)].filter(Boolean).join(", ");
  const chart = axes({ x, y: [0, 1.5 * top], xLabel, yLabel: "Samples, %", xTicks: ticks(x, 6), height: 380 });
  const outside = (at) => at < (lower ?? -Infinity) || at > (upper ?? Infinity);

  const bar = (share, index) =>
    box(outside((edges[index] + edges[index + 1]) / 2) ? "bar.outside" : "bar", chart.at(edges[index], 0), chart.at(edges[index + 1], share));
  const interval = (name, text, height) => {
    const [[left, y], [right]] = ends(name).map((end) => chart.at(end, height * top));
    const stop = (at) => [[at, y - 5], [at, y + 5], null];
    return [
      path(ends(name).some(outside) ? "rule.outside" : "rule", [...stop(left), ...stop(right), [left, y], [right, y]]),
      label("halo.strong", [(left + right) / 2, y - 11], text),
    ];
  };
  return figure(
    { name: joined("Stack-up", title), ...chart, keys: [["inside", "Monte Carlo"], given.length > 0 && ["zone", "Limits"]] },
    given.length > 0 && box("zone", chart.at(lower ?? x[0], 0), chart.at(upper ?? x[1], 1.5 * top)),
    chart.grid,
    shares.map(bar),
    given.map((limit) => [
      path("boundary", [chart.at(limit, 0), chart.at(limit, 1.5 * top)]),
      label("halo.limit", chart.at(limit, 1.45 * top), plain(limit)),
    ]),
    interval("rss", "RSS, 3σ", 1.1),
    interval("worst_case", "Worst case", 1.27),
  );
}

function contributions(all) {
  const bars = all.filter((each) => each.lower < each.upper).sort((one, other) => other.share - one.share);
  if (bars.length > MOST_BARS) {
    const rest = bars.splice(MOST_BARS - 1);
    bars.push({ name: `${rest.length} others`, share: rest.reduce((sum, each) => sum + each.share, 0) });
  }
  const names = bars.map((each) => String(each.name).slice(0, 20));
  const left = 16 + 7.5 * extent([4, ...names.map((name) => name.length)])[1];
  const width = SIZE - left - 64;
  const row = ({ share }, index) => {
    const y = 20 + 34 * index;
    return [
      label("end.strong", [left - 10, y], names[index]),
      box("track", [left, y - 10], [left + width, y + 10]),
      box("bar", [left, y - 10], [left + width * share, y + 10]),
      label("end.strong", [SIZE - 4, y], `${(100 * share).toFixed(1)} %`),
    ];
  };
  return figure({ title: "Contributions to the variance", height: 34 * bars.length + 8 }, bars.map(row));
}
