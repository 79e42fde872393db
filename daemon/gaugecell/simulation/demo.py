"""The demo: a whole cell in one process, and an operator who feeds it parts."""

import asyncio
import itertools
import socket
from collections.abc import AsyncGenerator, AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gaugecell.config.cell import Config
from gaugecell.config.dashboard import DashboardSettings
from gaugecell.config.loading import load_config
from gaugecell.config.section import LOOPBACK
from gaugecell.config.shipped import shipped_config
from gaugecell.records.result import Result
from gaugecell.service.daemon import Daemon, running_daemon
from gaugecell.simulation.bench import Bench, running_bench
from gaugecell.station.orders import Observer, Order, RefusalError
from gaugecell.store.store import Store
from gaugecell_drivers import DeviceSettings

_LOADING_SECONDS = 1.5


@dataclass(frozen=True, kw_only=True)
class DemoOptions:
    broker: Mapping[str, Any] | None
    mqtt_port: int | None
    http_port: int | None
    data_dir: Path
    speed: float
    seed: int


class Operator(Observer):
    def __init__(self, bench: Bench, daemon: Daemon) -> None:
        self.daemon = daemon
        self._bench = bench
        self._station = daemon.station
        self._finished: Result | None = None
        daemon.station.observers.append(self)

    def part_finished(self, result: Result, profiles: Mapping[str, str]) -> None:
        self._finished = result

    async def measure_parts(self) -> AsyncGenerator[Result]:
        """Go through the configured parts, round and round, from where the store left off."""
        simulation = self._bench.config.simulation
        await self._make_ready()
        done = sum((await self.daemon.store.call(Store.counts)).values())
        for number in itertools.count(done + 1):
            part = simulation.parts[(number - 1) % len(simulation.parts)]
            result_id = None
            while result_id is None:
                await self._make_ready()
                self._bench.load(part, number)
                with suppress(RefusalError):
                    order = Order(part.plan, f"D-{number:04}", tags={"lot": "demo"})
                    result_id = (await self._station.start(order)).result_id
            while self._finished is None or self._finished.id != result_id:
                await self._bench.note_progress(self._station.state.progress or 0.0)
                await asyncio.sleep(0.05)
            await self._bench.mend()
            yield self._finished
            await asyncio.sleep(_LOADING_SECONDS / simulation.speed)

    async def _make_ready(self) -> None:
        while True:
            await asyncio.sleep(0.02)
            if self._station.activity == "idle":
                return
            if self._station.activity == "fault":
                await asyncio.sleep(_LOADING_SECONDS / self._bench.config.simulation.speed)
                with suppress(RefusalError):
                    await self._station.reset()


@asynccontextmanager
async def running_demo(options: DemoOptions) -> AsyncIterator[Operator]:
    with TemporaryDirectory(prefix="gaugecell-") as ports:
        async with running_bench(_demo_config(options, Path(ports))) as bench:
            devices = {name: simulator.settings for name, simulator in bench.simulators.items()}
            config = bench.config.model_copy(update={"devices": devices})
            async with running_daemon(lambda: config) as daemon:
                yield Operator(bench, daemon)


def _demo_config(options: DemoOptions, ports: Path) -> Config:
    config = load_config(shipped_config("demo.toml"))
    mqtt = options.broker or {"port": options.mqtt_port or _free_port(config.mqtt.port)}
    http_port = options.http_port or _free_port((config.dashboard or DashboardSettings()).port)
    pace = {"speed": options.speed, "seed": options.seed}
    return config.model_copy(
        update={
            "data_dir": options.data_dir,
            "mqtt": config.mqtt.model_copy(update=mqtt),
            "dashboard": DashboardSettings(port=http_port),
            "devices": {name: _own_port(device, ports) for name, device in config.devices.items()},
            "simulation": config.simulation.model_copy(update=pace),
        }
    )


def _own_port(device: DeviceSettings, folder: Path) -> DeviceSettings:
    """So that two demos can run at once."""
    endpoint = device.endpoint
    serial = endpoint.scheme == "serial"
    port = folder / Path(endpoint.location).name if serial else endpoint._replace(number=0)
    return device.model_copy(update={"port": str(port)})


def _free_port(preferred: int) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, preferred))
        except OSError:
            probe.bind((LOOPBACK, 0))
        port: int = probe.getsockname()[1]
        return port
