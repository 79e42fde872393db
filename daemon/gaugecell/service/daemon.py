"""Starting the daemon's parts in order, and stopping them so that nothing is lost."""

import asyncio
import logging
import signal
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from gaugecell.concurrency import alongside
from gaugecell.config.cell import Config
from gaugecell.config.loading import load_config
from gaugecell.errors import InputError
from gaugecell.mqtt.broker import embedded_broker
from gaugecell.mqtt.link import Link
from gaugecell.service.commands import CommandDesk
from gaugecell.service.drift import DriftWatch
from gaugecell.service.health import HealthReporter
from gaugecell.service.publisher import Publisher
from gaugecell.station.alarms import Alarms
from gaugecell.station.station import Station
from gaugecell.store.thread import StoreError, StoreThread, open_store

log = logging.getLogger(__name__)

_FIXED_WHILE_RUNNING = ("cell", "data_dir", "mqtt", "dashboard")


@dataclass(frozen=True)
class Daemon:
    station: Station
    store: StoreThread
    link: Link
    load: Callable[[], Config]

    async def reload(self) -> None:
        """Read the configuration again. A bad one raises, and leaves the old one running."""
        config, old = await asyncio.to_thread(self.load), self.station.config
        if fixed := [k for k in _FIXED_WHILE_RUNNING if getattr(config, k) != getattr(old, k)]:
            raise InputError(f"a change to {', '.join(fixed)} needs a restart of the daemon")
        self.station.reconfigure(config)


@asynccontextmanager
async def running_daemon(load: Callable[[], Config]) -> AsyncIterator[Daemon]:
    """Run a cell for as long as the block does. If a part of it fails, the block ends."""
    config = load()
    async with AsyncExitStack() as stack:
        store = await stack.enter_async_context(open_store(config.data_dir))
        if config.mqtt.host is None:
            await stack.enter_async_context(embedded_broker(config.mqtt))
        alarms = Alarms(store)
        await alarms.load()
        station = Station(config, store, alarms)
        link = Link(config.mqtt, config.cell, store)
        daemon = Daemon(station, store, link, load)
        desk = CommandDesk(station, store, link, daemon.reload)
        publisher = Publisher(station, store, link)
        health = HealthReporter(station, store, alarms, link)
        drift = DriftWatch(station, store, alarms, link)
        station.observers += [publisher, health, drift]
        alarms.listeners += [health.refresh, link.outbox_changed]
        if config.dashboard is not None:
            from gaugecell.web.server import serve_web

            await stack.enter_async_context(serve_web(config, lambda: health.health))

        # Before the first connect, so that the broker's old topics are never left standing.
        for observer in station.observers:
            await observer.plans_changed()
        publisher.state_changed()
        linking = asyncio.create_task(link.run(desk.receive))
        working = asyncio.create_task(station.run())
        try:
            jobs = (
                desk.run(),
                publisher.stream_live(),
                health.run(),
                drift.run(),
                alarms.keep_saving(),
            )
            async with alongside(*jobs, _watch(linking), _watch(working)):
                yield daemon
        finally:
            station.close()
            await asyncio.wait([working])
            with suppress(StoreError):
                await alarms.save()
            link.close()
            await asyncio.wait([linking])


async def serve(config_file: Path) -> None:
    """Run the cell of this file until cancelled. SIGHUP reloads it."""
    asked = asyncio.Event()
    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, asked.set)
    async with running_daemon(lambda: load_config(config_file)) as daemon:
        while await asked.wait():
            asked.clear()
            try:
                await daemon.reload()
            except InputError as error:
                log.error("the old configuration stays: %s", error)


async def _watch(task: asyncio.Task[None]) -> None:
    """Pass on a task's failure, but never a cancellation: these tasks end in their own way."""
    await asyncio.shield(task)
