"""Real drivers, connected to their simulators."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from types import SimpleNamespace

import pytest

from gaugecell_drivers import DeviceError, get_driver
from gaugecell_simulators import simulate
from support.waiting import until

TCP = "tcp://127.0.0.1:0"
SOCKET = "socket://127.0.0.1:0"

FLOAT = {"table": "input", "address": 202, "type": "float32", "word_order": "little"}
COUNT = {"table": "input", "address": 1, "type": "uint32", "word_order": "big"}
GAUGE = {"driver": "modbus-gauge", "reading": FLOAT, "unit": "mm"}
ENCODER = {"driver": "modbus-encoder", "position": COUNT, "counts_per_turn": 65536}
BAUMER = {"driver": "modbus-gauge", "preset": "baumer-om20"}
LIKA = {"driver": "modbus-encoder", "preset": "lika-es58"}
KEYENCE = {"driver": "keyence-dl-rs1a", "head": "H"}
SMC100 = {"driver": "smc100"}
IPP = {"driver": "ipp"}


def settings_for(table, port=TCP, **changes):
    table = {"port": str(port), "reconnect_wait": 0.02, **table, **changes}
    return get_driver(table["driver"]).Settings(**table)


def driver_for(settings, name="dut"):
    return get_driver(settings.driver)(name, settings)


@asynccontextmanager
async def kept_connected(device):
    """Run the device's reconnect loop, and give the list of what it tells."""
    changes = []
    task = asyncio.create_task(device.keep_connected(changes.append))
    try:
        yield changes
    finally:
        await cancel(task)


@asynccontextmanager
async def bench(table, model, port=TCP, **changes):
    """A simulator, and a connected driver for it."""
    async with simulate(settings_for(table, port, **changes), model) as simulator:
        device = driver_for(simulator.settings)
        async with AsyncExitStack() as running:
            told = await running.enter_async_context(kept_connected(device))
            await until(lambda: device.connected)
            yield SimpleNamespace(
                device=device,
                simulator=simulator,
                told=told,
                model=model,
                stop_driver=running.aclose,
            )


async def cancel(task):
    task.cancel()
    with suppress(asyncio.CancelledError):
        await task


@contextmanager
def fails_with(*codes, match=None):
    with pytest.raises(DeviceError, match=match) as caught:
        yield caught
    assert caught.value.code in codes, caught.value


def codes(told):
    return [change and change.code for change in told]


def decodes(query, reply, trailing=b"\x00junk"):
    """What a codec makes of a reply, which must be the same however the bytes arrive."""

    def outcome(data):
        try:
            return query.decode(data)
        except DeviceError as error:
            return error.code

    assert [outcome(reply[:size]) for size in range(len(reply))] == [None] * len(reply)
    assert outcome(reply + trailing) == outcome(reply)
    return outcome(reply)
