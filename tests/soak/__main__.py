"""Run a soak, and print what it found. The exit status is 1 if it found anything."""

import argparse
import asyncio
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from fnmatch import fnmatch
from pathlib import Path
from random import Random

from gaugecell.concurrency import alongside, first_cause
from soak import audit
from soak.faults import KINDS, schedule
from soak.guards import GUARDS
from soak.line import Line
from soak.motion import MotionWatch
from soak.parts import DEVICES_OF, make_part
from soak.rig import Findings, StuckError, running_rig


def parse_options():
    parser = argparse.ArgumentParser("python -m soak", description=__doc__)
    parser.add_argument("--parts", type=int, default=2000)
    parser.add_argument("--faults", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--minutes", type=float, default=40, help="fail if it takes longer")
    parser.add_argument("--plans", nargs="+", choices=list(DEVICES_OF), default=list(DEVICES_OF))
    parser.add_argument("--only", nargs="+", default=["*"], metavar="FAULT", help="as 'cmm/*'")
    parser.add_argument("--without", choices=GUARDS, help="take a guard out; stop at a finding")
    options = parser.parse_args()
    if options.parts < 2 or options.faults < 0:
        parser.error("a soak needs 2 parts or more, and 0 faults or more")
    options.kinds = [kind for kind in KINDS if any(fnmatch(kind, only) for only in options.only)]
    if not options.kinds:
        parser.error(f"--only matches none of {', '.join(KINDS)}")
    return options


async def soak(options, folder, findings):
    random = Random(options.seed)
    parts = [make_part(number, random, options.plans) for number in range(options.parts)]
    faults = schedule(parts, options.faults, options.kinds, random)
    async with running_rig(folder, findings, options.without) as rig:
        motion = MotionWatch(rig)
        async with alongside(motion.run(), rig.plant.close_gaps()), asyncio.TaskGroup() as tasks:
            line = Line(rig, motion, tasks, random)
            samples = await feed(rig, line, parts, faults, stop_early=bool(options.without))
            await line.settle()
            stored = audit.stored_results(rig)
            audit.check_delivery(rig, stored, line.accepted)
            await audit.check_plant(rig, stored)
            if (status := await rig.daemon.end(signal.SIGTERM)) != 0:
                findings.add("crash", f"SIGTERM ended the daemon with {status}")
            motion.look()
        if line.never_judged:
            findings.add("stuck", f"no pass or fail in all their attempts: {line.never_judged}")
        growth = audit.check_growth(findings, samples)
        report(rig, line, parts, motion, growth, await audit.check_replay(rig))


async def feed(rig, line, parts, faults, stop_early):
    """Measure all parts, and give the daemon's weighings."""
    samples, told = [], time.monotonic()
    for number, part in enumerate(parts):
        await line.inspect(number, part, faults.get(number, []))
        if number + 1 in audit.weighings(len(parts)):
            await line.settle()
            samples.append(await audit.weigh(rig))
        if stop_early and rig.findings:
            break
        if time.monotonic() - told > 20:
            told, struck = time.monotonic(), line.struck.total()
            print(f"{time.strftime('%X')} {number + 1} parts, {struck} faults", flush=True)
    return samples


def report(rig, line, parts, motion, growth, replay):
    def listed(counts):
        return ", ".join(f"{count} {name}" for name, count in Counter(counts).most_common())

    rows = {
        "Parts": listed(part.plan for part in parts),
        "Faults": listed(kind.split("/")[0] for kind in line.struck.elements()),
        "Daemon": f"{rig.daemon.starts} starts, {line.resets} resets, {motion.moves} moves",
    }
    for grade in ("good", "marginal", "bad"):
        verdicts = {v: count for (of, v), count in line.verdicts.items() if of == grade}
        rows[f"Runs of {grade} parts"] = listed(verdicts)
    rows |= {
        "Causes": listed(line.errors),
        "False fails": "\n  ".join([str(len(line.false_fails)), *line.false_fails]),
        "Most flattering pass": f"{line.flattery:.1%} of the tolerance below the true roundness",
        "Sent back by the broker": f"{len(rig.tap.results)} results, {rig.tap.repeats} repeats",
        "At the plant": f"{len(rig.plant.results)} results, {len(rig.plant.missed)} by `resend`",
        "Replay": replay,
        "Growth": ", ".join(f"{name} {a:.4g} to {b:.4g}" for name, (a, b) in growth.items())
        or "too few parts to tell",
    }
    for name, row in rows.items():
        print(f"{name}: {row or 'none'}")


async def soak_in_time(options, folder, findings):
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, asyncio.current_task().cancel)
    try:
        async with asyncio.timeout(60 * options.minutes):
            await soak(options, folder, findings)
    except* StuckError as errors:
        findings.add("stuck", str(first_cause(errors)))
    except* TimeoutError:
        findings.add("stuck", f"it was not done in {options.minutes:g} minutes")


def main():
    options, findings, began = parse_options(), Findings(), time.monotonic()
    folder = Path(tempfile.mkdtemp(prefix="gaugecell-soak-"))
    print(f"Seed {options.seed}. The store and the log are in {folder}, and stay if it fails.")
    # The simulators share this interpreter with the plant's client.
    sys.setswitchinterval(0.0005)
    asyncio.run(soak_in_time(options, folder, findings))
    outcome = f"failed ({', '.join(sorted(dict(findings)))})" if findings else "passed"
    print(f"The soak {outcome} in {time.monotonic() - began:.0f} s.")
    if not findings:
        shutil.rmtree(folder)
    return bool(findings)


if __name__ == "__main__":
    sys.exit(main())
