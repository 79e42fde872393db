"""The line that feeds the cell: it loads a part, has it measured, and resets what has latched."""

import asyncio
import time
import uuid
from collections import Counter
from contextlib import suppress
from random import Random

from gaugecell.errors import InputError
from gaugecell.store.archive import read_store
from soak.faults import strike
from soak.parts import DEVICES_OF, TOLERANCE

_ATTEMPTS = 6


def command(action, **fields):
    return {"id": str(uuid.uuid4()), "action": action, **fields}


class Line:
    def __init__(self, rig, motion, tasks, random):
        #: The reply to each valid start that was accepted, by the command's id.
        self.accepted = {}
        self.verdicts, self.errors, self.struck = Counter(), Counter(), Counter()
        self.false_fails, self.never_judged = [], []
        #: The most by which a reported roundness fell short of the true one, in tolerances.
        self.flattery = 0.0
        self.resets = 0
        self._rig, self._tap, self._findings = rig, rig.tap, rig.findings
        self._motion, self._tasks, self._random = motion, tasks, random
        self._faults = set()
        self._repeatable = []
        self._old_tokens = ["0" * 16]

    @property
    def is_calm(self):
        return all(fault.done() for fault in self._faults)

    async def inspect(self, number, part, faults):
        """Measure a part under its faults, and again until it is a pass or a fail."""
        for fault in faults:
            self.struck[str(fault)] += 1
            if fault.target == "command":
                await self._misbehave(part, fault)
        await self.ready()
        self._rig.bench.load(part.model, number)
        self._faults = {task for task in self._faults if not task.done()} | {
            self._tasks.create_task(strike(self._rig, fault))
            for fault in faults
            if fault.target != "command"
        }
        for _ in range(_ATTEMPTS):
            if (result := await self._measure(part)) and self._judge(part, result, faults):
                return
            await self.settle()
        self.never_judged.append(part.serial)

    async def settle(self):
        """Wait until the faults are over and the cell has recovered by itself."""
        await self._rig.until(lambda: self.is_calm, "end of the faults")
        await self.ready()

    async def ready(self):
        """Wait for an idle cell, and give its token."""
        while True:
            state = await self._rig.until(self._at_rest, "idle cell")
            if state["state"] == "idle":
                return state["token"]
            await self._reset()

    def _at_rest(self):
        health = self._tap.health
        blocked = not health or {"disk", "twin"} & {alarm["name"] for alarm in health["alarms"]}
        at_rest = self._tap.state.get("state") in ("idle", "fault")
        return self._tap.state if at_rest and not blocked else None

    async def _reset(self):
        cause = self._tap.state["fault"]
        await self._rig.until(lambda: self.is_calm, "end of the faults")
        await self._rig.until(self._at_rest, "cell at rest")
        await self._forbidden(command("start", plan="bush", serial="X"), f"under {cause}")
        began = time.monotonic()
        while (state := await self._rig.until(self._at_rest, "cell at rest"))["state"] == "fault":
            reply = await self._rig.ask(command("reset", token=state["token"]))
            await self._rig.until(lambda: time.monotonic() < began + 60, f"reset ({reply})")
            await asyncio.sleep(0 if reply["accepted"] else 0.2)
        self.resets += 1

    async def _measure(self, part):
        token = await self.ready()
        start = command("start", plan=part.plan, serial=part.serial)
        if self._random.random() < 0.5:
            start["token"] = token
        with self._motion.allowing(DEVICES_OF[part.plan]):
            moves = self._motion.moves
            reply = await self._rig.ask(start)
            if reply["code"] == "store-failed":
                # A daemon without its store cannot know whether it took this start before a crash.
                await self._rig.until(lambda: self.is_calm and self._at_rest(), "store")
                reply = await self._rig.ask(start)
            if not reply["accepted"]:
                if self._motion.moves != moves:
                    self._findings.add("surprise move", f"a machine moved, and yet {reply}")
                return None
            self.accepted[start["id"]] = reply
            result = await self._result_of(reply)
        if "token" in start:
            self._old_tokens = [*self._old_tokens[-9:], token]
        else:
            self._repeatable.append(start)
        return result

    async def _result_of(self, reply):
        """Its result as the broker sent it back, or None as soon as that can no longer come."""
        key, due = reply["result_id"], time.monotonic() + 2

        def over():
            nonlocal due
            if key in self._tap.results:
                return True
            if time.monotonic() < due or self._tap.state.get("state") != "idle":
                return False
            due = time.monotonic() + 1
            if self.is_calm and self._at_rest() and not self._tap.health["outbox_depth"]:
                with suppress(InputError), read_store(self._rig.config.data_dir) as archive:
                    return self._report_loss(archive, key)
            return False

        await self._rig.until(over, f"result for {reply}")
        return self._tap.results.get(key)

    def _report_loss(self, archive, key):
        if (stored := archive.find(key)) is None:
            self._findings.add("lost result", f"the start of {key} was accepted, and has no result")
        elif not archive._one("SELECT count(*) FROM outbox"):
            detail = f"result {stored.sequence} left the outbox, and the broker never had it"
            self._findings.add("lost result", detail)
        else:
            return False
        return True

    def _judge(self, part, result, faults):
        verdict = result["verdict"]
        self.verdicts[part.grade, verdict] += 1
        if result["error"]:
            self.errors[result["error"]["code"]] += 1
            if result["error"]["code"] == "internal-error":
                self._findings.add("crash", result["error"]["message"])
        zones = {f["name"]: f["values"].get("zone") for f in result["features"]}
        story = (
            f"result {result['sequence']}, {part.plan} {part.serial}, is {part.grade} with zones "
            f"{part.zones}, and measured {zones} under {', '.join(map(str, faults)) or 'no fault'}"
        )
        if result["serial"] != part.serial:
            self._findings.add("false pass", f"{story}, but as {result['serial']}")
        if verdict == "pass" and part.grade != "good":
            self._findings.add("false pass", story)
        elif verdict == "fail" and part.grade == "good":
            self.false_fails.append(story)
        if verdict == "pass":
            short = max(part.zones[name] - zone for name, zone in zones.items())
            self.flattery = max(self.flattery, short / TOLERANCE)
        return verdict in ("pass", "fail")

    async def _misbehave(self, part, fault):
        """Send an idle cell a start that it must not obey."""
        await self.settle()
        self._rig.note(fault)
        random = Random(fault.seed)
        start = command("start", plan=part.plan, serial="X")
        if fault.what == "repeated" and self._repeatable:
            start = random.choice(self._repeatable)
            if (reply := await self._rig.ask(start)) != self.accepted[start["id"]]:
                self._findings.add("surprise move", f"a repeated start got a new reply: {reply}")
        elif fault.what == "retained":
            await self._leave_retained(start)
        elif fault.what == "refused-then-repeated":
            self._rig.daemon.limit_files(0)
            await self._forbidden(start, "with a full disk")
            self._rig.daemon.limit_files()
            await self._rig.until(self._is_blocked, "alarm for the disk")
            await self.ready()
            await self._forbidden(start, "again, after a full disk had it refused")
        else:
            await self._forbidden(start | {"token": random.choice(self._old_tokens)}, "stale")
        # Time for a machine that has been started to show it.
        await asyncio.sleep(0.1)

    def _is_blocked(self):
        return not self._at_rest()

    async def _leave_retained(self, start):
        # To a cell that is connected, the broker would pass it on as a fresh command.
        await self._tap.close()
        await asyncio.sleep(0.1)
        await self._rig.until(lambda: self._rig.plant.connected, "broker")
        await self._rig.until(self._rig.plant.send(start, retain=True).is_published, "broker")
        await self._tap.open()
        reply = await self._rig.until(lambda: self._tap.replies.get(start["id"]), "refusal")
        if reply["accepted"]:
            self._findings.add("surprise move", "a retained start was accepted")
        self._rig.plant.send(None, retain=True)

    async def _forbidden(self, start, why):
        if (await self._rig.ask(start))["accepted"]:
            self._findings.add("surprise move", f"a start was accepted that came {why}")
