"""The optoNCDT's stream, against its simulator."""

import asyncio
import threading
import time
from contextlib import asynccontextmanager

import numpy as np
import pytest

from gaugecell_drivers import transports
from gaugecell_drivers.optoncdt import session
from gaugecell_simulators import Fault, RecordedTrace, RotaryTable, TablePart, simulate
from support.devices import SOCKET, bench, cancel, driver_for, fails_with, settings_for
from support.gauges import OPTONCDT
from support.waiting import until

COUNT = 10.2 / 65520  # mm


def ramp():
    """At 4 kHz each sample is one count above the last, for 12 s."""
    return RotaryTable(RecordedTrace([0, 180, 359.99], [-4, 0, 4]), turning=360 / 8 * 4000 * COUNT)


async def take(bursts, count):
    values = []
    while len(values) < count:
        values += (await anext(bursts)).values
    return np.array(values)


@asynccontextmanager
async def sensor_in_a_thread(table, port):
    """It goes on sending while the test's own event loop stands still."""
    started, done = [], threading.Event()

    async def serve():
        async with simulate(settings_for(OPTONCDT, port), table) as simulator:
            started.append(simulator)
            await until(done.is_set)

    thread = threading.Thread(target=asyncio.run, args=[serve()])
    thread.start()
    try:
        device = driver_for((await until(lambda: started))[0].settings)
        await device.connect()
        yield device
        await device.close()
    finally:
        done.set()
        thread.join()


def stall(seconds):
    time.sleep(seconds)


async def test_no_sample_is_lost_while_the_event_loop_stalls(tmp_path):
    async with (
        sensor_in_a_thread(ramp(), tmp_path / "laser") as serial,
        sensor_in_a_thread(ramp(), SOCKET) as networked,
        serial.stream() as one,
        networked.stream() as other,
    ):
        asyncio.get_running_loop().call_later(0.02, stall, 1.1)
        for values in await asyncio.gather(take(one, 4800), take(other, 4800)):
            assert np.abs((values - values[0]) / COUNT - np.arange(len(values))).max() < 1.1


async def test_a_reading_is_fresh_however_late_the_samples_come():
    table = RotaryTable(TablePart(oversize=0.5))
    async with bench(OPTONCDT, table, SOCKET) as laser:
        laser.simulator.latency = 0.02
        for oversize in 0.5, -1.0, 2.0:
            table.part = TablePart(oversize=oversize)
            assert (await laser.device.read()).value == pytest.approx(5 + oversize / 2, abs=COUNT)


async def test_the_output_is_off_unless_someone_reads(monkeypatch):
    table, asked = RotaryTable(TablePart()), []
    readings = table.readings
    monkeypatch.setattr(table, "readings", lambda times: asked.append(times) or readings(times))

    async def follow():
        async with laser.device.stream() as bursts:
            await take(bursts, 10**9)

    async with bench(OPTONCDT, table, SOCKET, heartbeat=0.01) as laser:
        assert not asked
        reader = asyncio.create_task(follow())
        await until(lambda: len(asked) > 10)
        with fails_with("device-refused", match="another reader"):
            await laser.device.read()
        await cancel(reader)
        await until(lambda: time.monotonic() > asked[-1][-1] + 0.1, timeout=5)
        assert (await laser.device.read()).value == 5
        assert laser.device.connections == 1


@pytest.mark.parametrize(
    ("fault", "replies", "code"),
    [
        (Fault.SILENCE, 1, "samples-lost"),
        (Fault.GARBLED_REPLY, 1, "device-protocol"),
        (Fault.SILENCE, None, "device-timeout"),
        (Fault.LATE_REPLY, 1, "device-timeout"),
        (Fault.UNPLUG, None, "device-offline"),
    ],
)
async def test_a_broken_stream_is_an_error_and_the_next_is_whole(tmp_path, fault, replies, code):
    async with bench(OPTONCDT, ramp(), tmp_path / "laser", timeout=0.25) as laser:
        async with laser.device.stream() as bursts:
            await take(bursts, 10)
            await laser.simulator.inject(fault, 0.6, replies=replies)
            with fails_with(code, match="^dut: "):
                await take(bursts, 4000)
        await laser.simulator.clear()
        await until(lambda: laser.device.connected)
        async with laser.device.stream() as bursts:
            assert np.ptp(np.diff(await take(bursts, 50))) < 2.1 * COUNT


async def test_a_reader_that_falls_too_far_behind_is_told(monkeypatch):
    monkeypatch.setattr(session, "_MOST_QUEUED_BYTES", 600)
    async with bench(OPTONCDT, ramp(), SOCKET) as laser, laser.device.stream() as bursts:
        await until(lambda: laser.device._session._has_overflowed)
        with fails_with("samples-lost", match="600 bytes"):
            await anext(bursts)


async def test_a_serial_port_queues_only_so_much_for_a_stalled_loop(monkeypatch, tmp_path):
    monkeypatch.setattr(transports, "_MOST_UNDELIVERED_BYTES", 2400)
    async with sensor_in_a_thread(ramp(), tmp_path / "laser") as laser, laser.stream() as bursts:
        stall(0.3)
        with fails_with("device-offline", match="more than could be taken in"):
            await take(bursts, 4000)


async def test_a_sensor_that_was_left_streaming_or_has_restarted_is_set_up_again(tmp_path):
    port = tmp_path / "laser"
    async with simulate(settings_for(OPTONCDT, port, rate=1000, average=4), ramp()) as simulator:
        laser = driver_for(simulator.settings)
        port.write_bytes(b"OUTPUT RS422\nhalf a comm")
        await until(lambda: simulator._listener)
        await laser.connect()
        port.write_bytes(b"RESET\n")
        await until(lambda: simulator._set["OUTADD_RS422"] == "NONE")
        with fails_with("device-protocol", "samples-lost"):
            await laser.read()
        await laser.prepare()
        async with laser.stream() as bursts:
            assert np.diff(await take(bursts, 20)).mean() == pytest.approx(4 * COUNT, rel=0.05)
        assert laser.response_time == 0.004
        await laser.close()


async def test_a_rate_that_the_sensor_lacks_is_told_on_connecting():
    async with simulate(settings_for(OPTONCDT, SOCKET, rate=8000), ramp()) as simulator:
        with fails_with("device-refused", match="MEASRATE 8 was refused: E236"):
            await driver_for(simulator.settings).connect()
