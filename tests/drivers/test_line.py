"""Outages, late replies, cancellation and shared lines."""

import asyncio
import itertools
import os
import socket
import threading
import time
from contextlib import suppress

import pytest

from gaugecell_drivers import Device, DeviceError, DeviceSettings
from gaugecell_drivers.settings import Endpoint
from gaugecell_drivers.transports import TcpTransport
from gaugecell_simulators import Fault, RotaryTable, TablePart, simulate
from support.devices import (
    BAUMER,
    ENCODER,
    GAUGE,
    KEYENCE,
    LIKA,
    SOCKET,
    TCP,
    bench,
    cancel,
    codes,
    driver_for,
    fails_with,
    kept_connected,
    settings_for,
)
from support.waiting import free_port, until

TIMEOUT = 0.08


@pytest.fixture(params=[(GAUGE, TCP), (BAUMER, None), (KEYENCE, SOCKET)])
def wiring(request, tmp_path):
    settings, port = request.param
    return settings, RotaryTable(TablePart(oversize=2)), port or tmp_path / "gauge"


async def next_reading(device):
    """The first that succeeds. With timeouts this short, a loaded machine may spoil some."""
    async with asyncio.timeout(30):
        while True:
            with suppress(DeviceError):
                return (await device.read()).value
            await asyncio.sleep(0.005)


@pytest.mark.parametrize("timeouts_late", [1.3, 2.6])
async def test_a_late_reply_never_answers_a_later_request(wiring, timeouts_late):
    async with bench(*wiring, timeout=TIMEOUT, heartbeat=60) as gauge:
        gauge.simulator.latency = 0.01
        await gauge.simulator.inject(Fault.LATE_REPLY, timeouts_late * TIMEOUT, replies=1)
        with suppress(DeviceError):
            await gauge.device.read()
        for reading in 2, 3, 4:
            gauge.model.part = TablePart(oversize=2 * reading)
            assert await next_reading(gauge.device) == reading
        assert gauge.device.connections == 1


async def test_a_device_that_is_always_late_gives_no_stale_reading():
    table = RotaryTable()
    async with bench(GAUGE, table, SOCKET, timeout=TIMEOUT, heartbeat=60) as gauge:
        await gauge.simulator.inject(Fault.LATE_REPLY, 1.5 * TIMEOUT)
        failures = 0
        for reading in range(1, 5):
            table.part = TablePart(oversize=2 * reading)
            try:
                assert (await gauge.device.read()).value == reading
            except DeviceError:
                failures += 1
        assert failures


async def test_an_abandoned_reply_never_answers_the_next_request(wiring):
    async with bench(*wiring) as gauge:
        await gauge.simulator.inject(Fault.LATE_REPLY, 0.05, replies=1)
        abandoned = asyncio.create_task(gauge.device.read())
        await until(lambda: not gauge.simulator.injected)
        await cancel(abandoned)
        gauge.model.part = TablePart(oversize=4)
        assert (await gauge.device.read()).value == 2


async def test_a_garbled_reply_is_an_error_and_the_next_is_good(wiring):
    async with bench(*wiring, timeout=2 * TIMEOUT, heartbeat=60) as gauge:
        await gauge.simulator.inject(Fault.GARBLED_REPLY, replies=1)
        with fails_with("device-protocol"):
            await gauge.device.read()
        assert await next_reading(gauge.device) == 1


async def test_latency_leaves_out_the_wait_for_other_callers(wiring):
    async with bench(*wiring) as gauge:
        gauge.simulator.latency = 0.01
        samples = await asyncio.gather(*(gauge.device.read() for _ in range(5)))
        for earlier, later in itertools.pairwise(samples):
            assert earlier.latency >= 0.009
            assert earlier.time + earlier.latency / 2 <= later.time - later.latency / 2


async def test_silence_is_noticed_while_idle_and_told_once(wiring):
    async with bench(*wiring, timeout=TIMEOUT, heartbeat=0.02) as gauge:
        await gauge.simulator.inject(Fault.SILENCE)
        await until(lambda: not gauge.device.connected)
        with fails_with("device-offline", match="no reply within"):
            gauge.device.read().send(None)  # it does not even wait once
        await gauge.simulator.clear()
        assert await next_reading(gauge.device) == 1
        assert codes(gauge.told)[-3:] == [None, "device-timeout", None]


async def test_unplugging_again_and_again_leaks_nothing(wiring):
    def resources():
        return len(os.listdir("/dev/fd")), threading.active_count()  # noqa: PTH208

    async with bench(*wiring, timeout=TIMEOUT * 5, heartbeat=60) as gauge:
        await gauge.device.read()
        before = resources()
        for _ in range(3):
            await gauge.simulator.inject(Fault.UNPLUG)
            await until(lambda: not gauge.device.connected)
            await gauge.simulator.clear()
            await until(lambda: gauge.device.connected)
        assert codes(gauge.told) == [None] + ["device-offline", None] * 3
        await until(lambda: all(now <= then for now, then in zip(resources(), before, strict=True)))


async def test_an_unplug_ends_a_read_that_is_waiting(wiring):
    async with bench(*wiring, timeout=60, heartbeat=60) as gauge:
        await gauge.simulator.inject(Fault.SILENCE, replies=1)
        waiting = asyncio.create_task(gauge.device.read())
        await until(lambda: not gauge.simulator.injected)
        await gauge.simulator.inject(Fault.UNPLUG)
        with fails_with("device-offline"):
            await waiting


async def test_a_device_that_is_absent_at_first_is_found_later(tmp_path):
    for port in tmp_path / "late", f"tcp://127.0.0.1:{free_port()}":
        device = driver_for(settings_for(GAUGE, port))
        async with kept_connected(device) as told:
            await until(lambda told=told: told)
            assert f"dut: cannot open {port}: " in str(told[0])
            async with simulate(device.settings, RotaryTable()):
                await until(lambda device=device: device.connected)
                assert codes(told) == ["device-offline", None]


async def test_a_file_that_is_no_serial_port(tmp_path):
    (tmp_path / "notes").touch()
    with fails_with("device-offline", match="cannot open"):
        await driver_for(settings_for(KEYENCE, tmp_path / "notes")).connect()


async def test_a_flood_of_noise_ends_a_read_at_once():
    async def babble(_, writer):
        writer.write(b"\x55" * 100_000)
        await done.wait()
        writer.close()

    done = asyncio.Event()
    async with await asyncio.start_server(babble, "127.0.0.1", 0) as server:
        port = f"socket://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        with fails_with("device-protocol", "device-timeout"):
            await driver_for(settings_for(GAUGE, port, timeout=0.3)).connect()
        done.set()
        await asyncio.sleep(0.01)


async def test_cancelling_at_any_moment_leaves_the_port_free(tmp_path):
    async with simulate(settings_for(KEYENCE, tmp_path / "gauge"), RotaryTable()) as simulator:
        for turns in range(0, 60, 4):
            async with kept_connected(driver_for(simulator.settings)):
                for _ in range(turns):
                    await asyncio.sleep(0)
        device = driver_for(simulator.settings)
        async with kept_connected(device):
            await until(lambda: device.connected)


async def test_a_dead_device_waits_while_its_neighbour_is_polled():
    table = RotaryTable(TablePart())
    async with bench(GAUGE, table, SOCKET) as gauge:
        absent = driver_for(settings_for(LIKA, gauge.simulator.port, device_id=2, timeout=TIMEOUT))
        with fails_with("device-timeout"):
            await absent.connect()
        await gauge.device.read()
        retry = asyncio.create_task(absent.connect())
        for _ in range(20):
            await gauge.device.read()
        assert not retry.done()
        with fails_with("device-timeout"):
            await retry


async def test_two_devices_share_a_line_and_one_may_die(tmp_path):
    table, port = RotaryTable(TablePart(oversize=2)), tmp_path / "bus"
    options = {"baud": 57600, "timeout": 2 * TIMEOUT, "heartbeat": 0.02}
    async with (
        bench(BAUMER, table, port, **options) as gauge,
        bench(LIKA, table, port, device_id=2, **options) as encoder,
    ):
        reads = [device.read() for device in (gauge.device, encoder.device) * 5]
        assert [sample.value for sample in await asyncio.gather(*reads)] == [1, 0] * 5
        await encoder.simulator.inject(Fault.SILENCE)
        while encoder.device.connected:
            assert (await gauge.device.read()).value == 1
        assert gauge.device.connections == 1
        await encoder.simulator.clear()
        await until(lambda: encoder.device.connected)

        await gauge.simulator.inject(Fault.UNPLUG)
        await until(lambda: not (gauge.device.connected or encoder.device.connected))
        await gauge.simulator.clear()
        assert (await next_reading(gauge.device), await next_reading(encoder.device)) == (1, 0)


async def test_one_plc_may_hold_both_gauge_and_encoder():
    table = RotaryTable(TablePart(oversize=2))
    async with bench(GAUGE, table) as gauge, bench(ENCODER, table, gauge.simulator.port) as encoder:
        samples = await asyncio.gather(gauge.device.read(), encoder.device.read())
        assert [sample.value for sample in samples] == [1, 0]


async def test_two_amplifiers_share_one_unit(tmp_path):
    tables = [RotaryTable(TablePart(oversize=size)) for size in (2, 4)]
    async with (
        bench(KEYENCE, tables[0], tmp_path / "unit") as main,
        bench(KEYENCE, tables[1], tmp_path / "unit", amplifier=1) as expansion,
    ):
        samples = await asyncio.gather(main.device.read(), expansion.device.read())
        assert [sample.value for sample in samples] == [1, 2]


async def test_a_line_has_one_speed_and_one_name(tmp_path):
    (tmp_path / "alias").symlink_to(tmp_path / "bus")
    async with bench(BAUMER, RotaryTable(), tmp_path / "bus"):
        with fails_with("device-refused", match="57600 8E1, not 19200 8E1"):
            await driver_for(settings_for(LIKA, tmp_path / "bus")).connect()
        with fails_with("device-offline", match="in use"):
            await driver_for(settings_for(LIKA, tmp_path / "alias")).connect()


async def test_pauses_are_kept():
    async with bench(GAUGE, RotaryTable(TablePart()), pause=0.03) as gauge:
        first, second = await gauge.device.read(), await gauge.device.read()
        assert second.time - first.time >= 0.029


@pytest.mark.parametrize("flaps", [False, True])
async def test_the_back_off_doubles_to_its_cap_and_outlives_a_slip(monkeypatch, flaps):
    class Broken(Device):
        async def _probe(self):
            if self.connected or not flaps:
                raise ZeroDivisionError

        async def _close(self):
            pass

        _open = describe = _close

    async def note_wait(seconds):
        waits.append(seconds)
        if len(waits) == 6:
            raise asyncio.CancelledError

    waits, told = [], []
    device = Broken("broken", DeviceSettings(driver="broken", port=TCP, reconnect_wait=1))
    with monkeypatch.context() as patch, suppress(asyncio.CancelledError):
        patch.setattr(asyncio, "sleep", note_wait)
        await device.keep_connected(told.append)
    assert waits == [0.1, 0.2, 0.4, 0.8, 1, 1]
    assert codes(told) == ([None, "device-protocol"] * 6 if flaps else ["device-protocol"])


async def test_a_stall_of_our_own_is_not_blamed_on_the_device():
    async with bench(GAUGE, RotaryTable(TablePart()), timeout=0.2, heartbeat=60) as gauge:
        reading = asyncio.create_task(gauge.device.read())
        await asyncio.sleep(0)
        time.sleep(0.3)  # noqa: ASYNC251
        assert (await reading).value == pytest.approx(0)


async def test_a_tcp_connection_is_kept_alive_so_that_a_silent_peers_loss_shows():
    with socket.create_server(("127.0.0.1", 0)) as server:
        transport = TcpTransport(Endpoint("tcp", *server.getsockname()), print, print)
        await transport.open()
        option = transport._stream.get_extra_info("socket").getsockopt
        kept_alive = option(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
        await transport.close()
    assert kept_alive
