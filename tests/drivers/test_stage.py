import asyncio
import math
import time

import pytest

from gaugecell_simulators import Axis, Fault, RotaryTable, simulate
from support.devices import (
    SMC100,
    SOCKET,
    bench,
    cancel,
    codes,
    driver_for,
    fails_with,
    kept_connected,
    settings_for,
)
from support.waiting import until

IMPATIENT = {"timeout": 0.15, "stop_timeout": 0.2, "top_speed": 9000}


def quick_table():
    return RotaryTable(speed=50)


@pytest.fixture
async def stage(tmp_path):
    async with bench(SMC100, quick_table(), tmp_path / "stage", heartbeat=0.02) as running:
        yield running


async def set_off(stage):
    """Begin a move that would take an hour."""
    await stage.device.prepare()
    move = asyncio.create_task(stage.device.move_to(3600, 1))
    await until(lambda: stage.simulator.moving)
    return move


async def works_again(stage):
    await stage.device.prepare()
    await stage.device.move_to(10, 1000)
    return (await stage.device.position()).value == 10


async def test_connecting_describing_stopping_and_resetting_move_nothing(stage):
    assert await stage.device.describe() == "not homed"
    await stage.device.stop()
    await stage.device.reset()
    with fails_with("device-refused", match="not prepared"):
        await stage.device.move_to(10, 10)
    assert stage.simulator.move_count == 0


async def test_it_homes_once_and_turns_past_360(stage):
    assert await stage.device.prepare() == (-500_000, 500_000, 180 * 50, 720 * 50**2)
    positions = []
    await stage.device.move_to(400, 4000, positions.append)
    await stage.device.move_to(400, 4000)
    await stage.device.prepare()
    assert list(stage.simulator.moves) == ["OR", "PA400", "PA400"]
    assert await stage.device.describe() == "ready at 400.0000"
    assert positions[-1].value == 400
    for angle, when, latency in positions:
        assert abs(angle - stage.model.angle(when)) <= 2000 * latency + 1e-5


async def test_the_top_speed_is_the_controllers_whatever_was_set_last(stage):
    await stage.device.prepare()
    await stage.device.move_to(0.01, 1)
    await stage.device.close()
    await until(lambda: stage.device.connected)
    assert (await stage.device.prepare()).top_speed == 9000


async def test_a_stage_in_other_units():
    async with bench(SMC100, quick_table(), SOCKET, scale=0.5) as stage:
        assert (await stage.device.prepare()).top_speed == 9000
        await stage.device.move_to(10, 1000)
        assert (stage.simulator.moves[-1], stage.model.angle(time.monotonic())) == ("PA20", 10)


@pytest.mark.parametrize(("target", "speed"), [(1e6, 1), (math.nan, 1), (1, 0), (1, 9001)])
async def test_an_impossible_move_is_not_sent(stage, target, speed):
    await stage.device.prepare()
    with fails_with("device-refused"):
        await stage.device.move_to(target, speed)
    assert list(stage.simulator.moves) == ["OR"]


async def test_the_controllers_refusal_is_noticed():
    async with bench(SMC100, quick_table(), SOCKET, top_speed=10_000) as stage:
        await stage.device.prepare()
        with fails_with("device-refused", match=r"VA was refused \(C\)"):
            await stage.device.move_to(10, 10_000)
        assert await works_again(stage)


async def test_stop_ends_a_move_and_those_waiting_behind_it(stage):
    move = await set_off(stage)
    waiting = asyncio.create_task(stage.device.move_to(-50, 1))
    await asyncio.sleep(0)
    await stage.device.stop()
    assert not stage.simulator.moving
    for task in move, waiting:
        with fails_with("stalled", match="stopped"):
            await task
    assert stage.simulator.move_count == 2
    assert await works_again(stage)


async def test_no_move_slips_past_a_stop():
    async with bench(SMC100, quick_table(), SOCKET) as stage:
        await stage.device.prepare()
        for turns in range(0, 28, 2):
            move = asyncio.create_task(stage.device.move_to(3600, 1))
            for _ in range(turns + 1):
                await asyncio.sleep(0)
            await stage.device.stop()
            with fails_with("stalled"):
                await move
            assert not stage.simulator.moving
        assert 1 < stage.simulator.move_count < 15  # stops fell both before and after the move


async def test_cancelling_leaves_it_moving_until_stop(stage):
    await cancel(await set_off(stage))
    assert stage.simulator.moving
    await stage.device.stop()
    assert not stage.simulator.moving


async def test_closing_stops_a_move(stage):
    await cancel(await set_off(stage))
    await stage.device.close()
    await until(lambda: not stage.simulator.moving)


async def test_a_stop_during_homing():
    table = RotaryTable(stage=Axis(-360, 360, 1000, 1e6, homing_time=60))
    async with bench(SMC100, table, SOCKET) as stage:
        homing = asyncio.create_task(stage.device.prepare())
        await until(lambda: stage.simulator.moving)
        await stage.device.stop()
        with fails_with("stalled", match="not homed"):
            await homing
        table.stage.homing_time = 0.01
        assert await works_again(stage)


async def test_a_stall_does_not_latch(stage):
    move = await set_off(stage)
    await stage.simulator.inject(Fault.STALL)
    with fails_with("stalled", match="following error"):
        await move
    await stage.simulator.clear()
    assert await works_again(stage)
    assert stage.told == [None]


async def test_a_frozen_position_is_no_arrival(stage):
    await stage.device.prepare()
    await stage.simulator.inject(Fault.FROZEN)
    with fails_with("stalled", match="stopped at 0, not 10"):
        await stage.device.move_to(10, 1000)


async def test_an_end_switch_latches_until_reset(stage):
    move = await set_off(stage)
    await stage.simulator.inject(Fault.COLLISION)
    with fails_with("machine-fault", match="positive end switch"):
        await move
    await stage.simulator.clear()
    with fails_with("machine-fault"):
        await stage.device.prepare()
    await stage.device.reset()
    assert stage.simulator.move_count == 2
    assert await works_again(stage)


async def test_a_fault_while_idle_is_told_and_stays_while_its_cause_does(stage):
    await stage.simulator.inject(Fault.EMERGENCY_STOP)
    await until(lambda: codes(stage.told) == [None, "machine-fault"])
    with fails_with("machine-fault", match="low voltage"):
        await stage.device.reset()
    await stage.simulator.clear()
    await stage.device.reset()
    assert await works_again(stage)


@pytest.mark.parametrize("fault", [Fault.UNPLUG, Fault.SILENCE])
async def test_a_stage_lost_while_moving_is_stopped_when_it_returns(fault, tmp_path):
    async with bench(SMC100, quick_table(), tmp_path / "stage", **IMPATIENT) as stage:
        move = await set_off(stage)
        await stage.simulator.inject(fault)
        with fails_with("stop-unconfirmed"):
            await move
        assert stage.simulator.moving
        assert "stop-unconfirmed" in codes(stage.told)
        await stage.simulator.clear()
        if fault is Fault.UNPLUG:
            await until(lambda: stage.device.connected and not stage.simulator.moving)
        with fails_with("stop-unconfirmed"):
            await stage.device.prepare()
        await stage.device.reset()
        assert not stage.simulator.moving
        assert await works_again(stage)


@pytest.mark.parametrize("fault", [Fault.LATE_REPLY, Fault.GARBLED_REPLY])
async def test_one_bad_reply_while_moving_ends_in_a_confirmed_stop(fault):
    async with bench(SMC100, quick_table(), SOCKET, timeout=0.15, heartbeat=60) as stage:
        move = await set_off(stage)
        await stage.simulator.inject(fault, 0.4, replies=1)
        with fails_with("device-timeout", "device-protocol"):
            await move
        assert not stage.simulator.moving
        assert await works_again(stage)


async def test_a_stop_that_is_ignored_is_unconfirmed():
    async with bench(SMC100, quick_table(), SOCKET, stop_timeout=0.1) as stage:
        await cancel(await set_off(stage))
        await stage.simulator.inject(Fault.IGNORE_ABORT)
        for attempt in stage.device.stop, stage.device.reset:
            with fails_with("stop-unconfirmed", match="in spite of"):
                await attempt()


async def test_an_offline_stage_needs_no_confirming_if_it_was_seen_at_rest(stage):
    await stage.simulator.inject(Fault.UNPLUG)
    await until(lambda: not stage.device.connected)
    await stage.device.stop()
    with fails_with("stop-unconfirmed"):
        await driver_for(stage.simulator.settings).stop()


@pytest.mark.parametrize("first_call", ["stop", "prepare"])
async def test_a_move_left_by_a_killed_run_is_stopped(first_call):
    async with simulate(settings_for(SMC100, SOCKET), quick_table()) as simulator:
        _, killed = await asyncio.open_connection("127.0.0.1", simulator.settings.endpoint.number)
        killed.write(b"1OR\r\n")
        await until(lambda: simulator.move_count and not simulator.moving)
        killed.write(b"1VA1\r\n1PA3600\r\n")
        killed.close()
        await until(lambda: simulator.moving)
        device = driver_for(simulator.settings)
        async with kept_connected(device):
            await until(lambda: device.connected)
            await getattr(device, first_call)()
            assert not simulator.moving


async def test_table_and_lift_on_one_chain(tmp_path):
    table, port = quick_table(), tmp_path / "chain"
    async with (
        bench(SMC100, table, port) as turn,
        bench(SMC100, table.lift, port, address=2, timeout=0.15, heartbeat=0.02) as lift,
    ):
        await asyncio.gather(turn.device.prepare(), lift.device.prepare())
        await asyncio.gather(turn.device.move_to(90, 2000), lift.device.move_to(12, 500))
        now = time.monotonic()
        assert (table.angle(now), table.lift.position(now)) == (90, 12)
        await lift.simulator.inject(Fault.SILENCE)
        await until(lambda: not lift.device.connected)
        assert await works_again(turn)
