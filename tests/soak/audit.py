"""The checks at the end: the store against the wire and the plant, and the daemon's growth."""

import asyncio
import json

from gaugecell.store.archive import Selection, read_store
from support.cell import GAUGECELL

#: What may be added without a leak: SQLite's cache fills, and thread pools grow on demand.
ALLOWED_GROWTH = {"memory": 4.0, "tasks": 1, "threads": 2, "descriptors": 0}
#: The shares of the parts after which the daemon is weighed. Its last restart is before 0.5.
_WEIGHINGS = (0.6, 0.62, 0.64, 0.96, 0.98, 1)
_FEWEST_TO_WEIGH = 200


def stored_results(rig):
    with read_store(rig.config.data_dir) as archive:
        return [json.loads(record) for record in archive.records(Selection())]


def check_delivery(rig, stored, accepted):
    found, on_the_wire = rig.findings.add, list(rig.tap.results.values())
    for where, results in ("in the store", stored), ("on the wire", on_the_wire):
        for place, result in enumerate(results, 1):
            if result["sequence"] != place:
                found("sequence", f"{where}, result {result['sequence']} came in place {place}")
                break
    if len({result["store_id"] for result in stored + on_the_wire}) > 1:
        found("sequence", "the store was started anew")
    if lost := [r["sequence"] for r in stored if rig.tap.results.get(r["id"]) != r]:
        found("lost result", f"the broker never sent back {lost} as they are stored")
    if rig.tap.altered or len(on_the_wire) > len(stored):
        found("lost result", "a result was published that the store does not hold")
    if rig.tap.revived:
        found("false pass", f"`pending` turned back into the verdicts of {rig.tap.revived}")
    asked = {(command_id, reply["result_id"]) for command_id, reply in accepted.items()}
    answered = {(result["command_id"], result["id"]) for result in stored}
    if asked - answered:
        found("lost result", f"accepted starts have no result: {asked - answered}")
    if answered - asked:
        found("surprise move", f"results have no valid start: {answered - asked}")


async def check_plant(rig, stored):
    rig.plant.expected = len(stored)
    await rig.until(lambda: not rig.plant.gaps, "answer to `resend`")
    if wrong := [r["sequence"] for r in stored if rig.plant.results.get(r["sequence"]) != r]:
        rig.findings.add("lost result", f"the plant does not hold {wrong} as they are stored")


async def check_replay(rig):
    verify = await asyncio.create_subprocess_exec(
        *(GAUGECELL, "results", "verify", "--config", rig.config_file),
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
    )
    output = (await verify.communicate())[0].decode().strip()
    if verify.returncode:
        rig.findings.add("replay", output)
    return output.splitlines()[-1]


def weighings(parts):
    return {round(share * parts) for share in _WEIGHINGS} if parts >= _FEWEST_TO_WEIGH else set()


async def weigh(rig):
    """The usage of an idle daemon, with a `health` that no part has prompted."""
    await asyncio.sleep(0.5)
    before = rig.tap.health.get("time")
    await rig.until(lambda: rig.tap.health.get("time", before) != before, "health")
    return rig.daemon.usage() | {"tasks": rig.tap.health["tasks"]}


def check_growth(findings, samples):
    """Compare the early weighings with the late ones, each by its least: work only ever adds."""
    if len(samples) < len(_WEIGHINGS):
        return {}
    half, growth = len(samples) // 2, {}
    for name, allowed in ALLOWED_GROWTH.items():
        figures = [sample[name] for sample in samples]
        growth[name] = early, late = min(figures[:half]), min(figures[half:])
        if late - early > allowed:
            findings.add("growth", f"{name} went from {early:.4g} to {late:.4g}")
    return growth
