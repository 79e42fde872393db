"""All that a soak runs on: simulators, Mosquitto, the tap, the plant's client and the daemon."""

import asyncio
import random
import signal
import socket
import time
from collections import defaultdict
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from gaugecell.config.loading import load_config
from gaugecell.simulation.bench import running_bench
from soak.parts import configuration
from soak.plant import Plant
from soak.process import DaemonProcess
from soak.tap import Tap
from support.mqtt import Mosquitto

_PATIENCE = 60


class StuckError(Exception):
    """The cell did not come back by itself."""


class Findings(list):
    """What makes the soak fail."""

    def add(self, kind, detail):
        self.append((kind, detail))
        print(f"{time.strftime('%X')} FAILED, {kind}: {detail}", flush=True)


class Rig:
    def __init__(self, folder, findings, without):
        broker_port, tap_port, *device_ports = _ports(6)
        self.folder, self.findings = folder, findings
        self.config_file = folder / "cell.toml"
        self.config_file.write_text(configuration(tap_port, device_ports, folder / "stage.tty"))
        self.config = load_config(self.config_file)
        self.broker = Mosquitto(
            folder,
            f"listener {broker_port} 127.0.0.1\nset_tcp_nodelay true\nallow_anonymous true\n"
            f"persistence true\npersistence_location {folder}/\nautosave_interval 1",
            broker_port,
        )
        self.tap = Tap(tap_port, broker_port)
        self.daemon = DaemonProcess(self.config_file, folder / "daemon.log", findings, without)
        self.bench = self.plant = None
        #: Faults overlap, but each holds the lock of what it strikes.
        self.targets = defaultdict(asyncio.Lock)

    def note(self, event):
        """Put an event in the daemon's log, where its consequences will stand."""
        with (self.folder / "daemon.log").open("a") as log:
            log.write(f"soak: {event}\n")

    async def until(self, condition, what):
        deadline = time.monotonic() + _PATIENCE
        while not (outcome := condition()):
            if time.monotonic() > deadline:
                raise StuckError(f"no {what} in {_PATIENCE} s; the state is {self.tap.state}")
            await asyncio.sleep(0.004)
        return outcome

    async def ask(self, command):
        """Send a command, again and again with the same id, until the daemon answers."""
        self.tap.replies.pop(command["id"], None)
        due = 0.0

        def reply():
            nonlocal due
            if command["id"] in self.tap.replies:
                return self.tap.replies[command["id"]]
            if time.monotonic() > due and self.tap.state and self.plant.connected:
                due = time.monotonic() + 0.7
                self.plant.send(command)
            return None

        return await self.until(reply, f"reply to {command}")


@asynccontextmanager
async def running_rig(folder, findings, without=None):
    rig = Rig(folder, findings, without)
    async with AsyncExitStack() as stack:
        rig.bench = await stack.enter_async_context(running_bench(rig.config))
        stack.callback(rig.broker.kill)
        rig.broker.start()
        await rig.tap.open()
        stack.push_async_callback(rig.tap.close)
        rig.plant = Plant(rig.broker.port)
        stack.callback(rig.plant.close)
        await rig.until(rig.plant.subscribed.is_set, "subscription")
        await rig.daemon.start()
        stack.push_async_callback(rig.daemon.end, signal.SIGKILL)
        yield rig


def _ports(count):
    """Free ones, below the range from which the system could hand one out while it is shut."""
    ports = set()
    while len(ports) < count:
        with suppress(OSError), socket.socket() as probe:
            probe.bind(("127.0.0.1", random.SystemRandom().randrange(20_000, 32_000)))
            ports.add(probe.getsockname()[1])
    return list(ports)
