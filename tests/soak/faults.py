"""The faults, and the seeded schedule that says which strikes which part, and when."""

import asyncio
import signal
import time
import uuid
from collections import defaultdict
from dataclasses import dataclass
from itertools import cycle, islice
from random import Random

from soak.parts import DEVICES_OF

_WIRE = ["unplug", "silence", "garbled-reply", "late-reply", "frozen"]
_MACHINE = ["stall", "collision", "emergency-stop", "ignore-abort"]
_OF_DEVICES = {
    "cmm": [*_WIRE, *_MACHINE, "error-value", "drift"],
    "stage": [*_WIRE, *_MACHINE],
    "keyence": [*_WIRE, "error-value", "drift"],
    "gauge": [*_WIRE, "error-value", "drift"],
    "encoder": [*_WIRE, "error-value", "stall"],
}
#: Each kind, as `target/what`, with its weight.
KINDS = {
    "daemon/kill": 16,
    "daemon/term": 6,
    "broker/kill": 5,
    "broker/freeze": 3,
    "broker/freeze-and-kill": 3,
    "broker/cut": 2,
    "disk/full": 5,
    "run/abort": 2,
    "command/repeated": 2,
    "command/retained": 2,
    "command/stale": 2,
    "command/refused-then-repeated": 1,
} | {f"{device}/{what}": 1 for device, faults in _OF_DEVICES.items() for what in faults}

_USUAL_SECONDS = {"bush": 0.08, "block": 0.14, "shaft": 1.3, "roller": 1.2}


@dataclass(frozen=True)
class Fault:
    target: str
    what: str
    #: Seconds from the loading of its part. The start is sent at once.
    delay: float
    seed: int

    def __str__(self):
        return f"{self.target}/{self.what}"


def schedule(parts, count, kinds, random):
    """Each part's faults, by its index. Only the first half of the parts sees restarts."""
    rounds = [kind for n in range(max(KINDS.values())) for kind in kinds if KINDS[kind] > n]
    chosen = list(islice(cycle(rounds), count))
    random.shuffle(chosen)
    faults = defaultdict(list)
    for kind in chosen:
        target, what = kind.split("/")
        places = range(len(parts) // 2 if target == "daemon" else len(parts))
        if target in _OF_DEVICES:
            places = [i for i in places if target in DEVICES_OF[parts[i].plan]] or places
        elif random.random() < 0.3:
            places = [i for i in places if parts[i].plan == "shaft"] or places
        if random.random() < 0.3:
            places = [i for i in places if i in faults] or places
        place = random.choice(places)
        # Some are there from before the start, and in a device they then last the whole run.
        delay = max(0, random.uniform(-0.2, 1) * _USUAL_SECONDS[parts[place].plan])
        faults[place].append(Fault(target, what, delay, random.getrandbits(32)))
    return faults


async def strike(rig, fault):
    """Bring a fault about, and take its cause away again."""
    await asyncio.sleep(fault.delay)
    async with rig.targets[fault.target]:
        rig.note(f"{fault} begins")
        await _STRIKES.get(fault.target, _device)(rig, fault, Random(fault.seed))
        rig.note(f"{fault} ends")


async def _daemon(rig, fault, random):
    if fault.what == "kill":
        await rig.daemon.end(signal.SIGKILL)
        if random.random() < 0.25:
            # Once more, while it starts up and recovers.
            await rig.daemon.start()
            await asyncio.sleep(random.uniform(0.5, 2))
            await rig.daemon.end(signal.SIGKILL)
    else:
        await rig.until(lambda: rig.tap.state, "daemon to stop")
        hampered = {name for name in _OF_DEVICES if rig.targets[name].locked()}
        if (status := await rig.daemon.end(signal.SIGTERM)) != 0:
            rig.findings.add("crash", f"SIGTERM ended the daemon with {status}")
        for name, simulator in rig.bench.simulators.items():
            if simulator.moving and name not in hampered and not rig.targets[name].locked():
                rig.findings.add("surprise move", f"{name} moves on after a SIGTERM")
    await rig.daemon.start()


async def _broker(rig, fault, random):
    if "freeze" in fault.what:
        rig.broker.freeze()
        await asyncio.sleep(random.uniform(0.3, 3))
        if fault.what == "freeze":
            rig.broker.thaw()
            return
    if fault.what != "cut":
        rig.broker.kill()
    await rig.tap.close()
    await asyncio.sleep(random.uniform(0, 1))
    if fault.what != "cut":
        await asyncio.to_thread(rig.broker.start)
    await rig.tap.open()


async def _disk(rig, fault, random):
    # A limit within the write-ahead log lets a transaction be written in part.
    rig.daemon.limit_files(random.choice([0, 0, random.randrange(2_000_000)]))
    await asyncio.sleep(random.uniform(0.3, 3))
    rig.daemon.limit_files()


async def _abort(rig, fault, random):
    await rig.ask({"id": str(uuid.uuid4()), "action": "abort"})


async def _device(rig, fault, random):
    simulator = rig.bench.simulators[fault.target]
    amount = replies = None
    if fault.what == "drift":
        amount = random.choice([-1, 1]) * 10 ** random.uniform(-3.5, -1.5)
    elif fault.what == "late-reply":
        amount = random.choice([0.02, 0.1, 0.45])
    if fault.what in ("silence", "garbled-reply", "late-reply"):
        replies = random.choice([None, 1, 3])
    await simulator.inject(fault.what, amount, replies=replies)
    if fault.what == "ignore-abort":
        await _abort(rig, fault, random)
    if fault.delay:
        await asyncio.sleep(random.choice([0.05, 0.3, 1, 2]))
    else:
        results, deadline = len(rig.tap.results), time.monotonic() + 4
        await rig.until(
            lambda: len(rig.tap.results) > results or time.monotonic() > deadline, "end"
        )
    await simulator.clear()


_STRIKES = {"daemon": _daemon, "broker": _broker, "disk": _disk, "run": _abort}
