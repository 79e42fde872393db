// From a profile to its figures, the main one first.

import { note } from "../dom.js";
import { holePlots } from "./holes.js";
import { flatPlots, linePlots, spherePlots } from "./maps.js";
import { ellipsePlots, polarPlots } from "./polar.js";
import { sectionPlots } from "./sections.js";
import { stackupPlots } from "./stackup.js";

export function plotsOf(profile) {
  try {
    return layoutOf(profile)(profile).filter(Boolean);
  } catch {
    // Beyond its identity, nothing has checked what a profile holds.
    return [note("This plot cannot be drawn: its data is incomplete.")];
  }
}

/** By what the profile holds, so that a new kind is drawn with no change here. */
function layoutOf({ holes, contributions, columns, values }) {
  if (holes) return holePlots;
  if (contributions) return stackupPlots;
  if (columns.elevation) return spherePlots;
  if (columns.angle && columns.height) return sectionPlots;
  if (columns.angle) return "semi_major" in values ? ellipsePlots : polarPlots;
  return columns.v ? flatPlots : linePlots;
}
