"""Failures that users of other daemons have met, where no other test covers the whole cell.

docs/soak.md lists all twelve with their tests.
"""

import asyncio
from contextlib import closing

from gaugecell.station.orders import Order
from gaugecell.store.store import Store
from support.cell import CMM, FREE_TABLE, bore_plan, shaft_plan
from support.waiting import until

FAST = "speed = 1000"
RTU_TABLE = FREE_TABLE.replace("tcp://127.0.0.1:0", "bus.tty").replace(
    "counts_per_turn", "device_id = 2\ntimeout = 0.2\nreconnect_wait = 0.2\ncounts_per_turn"
)


async def measure_unheard(daemon, plan, serial):
    await until(lambda: daemon.station.activity == "idle")
    reply = await daemon.station.start(Order(plan, serial))
    await daemon.station.between_parts()
    return await daemon.store.call(Store.find, reply.result_id)


async def test_what_a_dying_broker_took_without_a_word_outlives_a_reload_and_is_sent_again(
    make_cell, broker
):
    cell = await make_cell(CMM + bore_plan(), mqtt="keepalive = 60", simulation=FAST)
    async with cell.daemon() as daemon:
        await until(lambda: daemon.link.connected)
        broker.freeze()
        for serial in "ABC":
            await measure_unheard(daemon, "housing", serial)
            await daemon.reload()
        assert daemon.link.connected
        # Nothing here waits on the daemon's loop, so the listener is there before it connects.
        broker.kill()
        broker.start()
        with cell.listener() as mqtt:
            await until(lambda: len(mqtt.texts("result")) == 3)
            await daemon.link.delivered()
    assert [(r["sequence"], r["serial"]) for r in mqtt.objects("result")] == list(
        enumerate("ABC", 1)
    )


async def test_devices_are_polled_and_found_again_all_through_an_outage(make_cell, broker):
    cell = await make_cell(CMM + bore_plan(), simulation=FAST)
    async with cell.daemon() as daemon:
        await until(lambda: daemon.link.connected)
        broker.kill()
        await until(lambda: not daemon.link.connected)
        for serial in "ABC":
            await cell.simulators["cmm"].inject("unplug")
            await until(lambda: "device/cmm" in daemon.alarms.active)
            await cell.bench.mend()
            assert (await measure_unheard(daemon, "housing", serial)).verdict == "pass"
        assert daemon.vitals.overdue() == []
        broker.start()
        with cell.listener() as mqtt:
            await until(lambda: len(mqtt.texts("result")) == 3)
    assert [alarm["state"] for alarm in mqtt.objects("alarm")] == ["raised", "cleared"] * 3


async def test_a_broker_that_accepts_and_never_answers_is_tried_again(make_cell, broker):
    cell = await make_cell(CMM + bore_plan(), mqtt="keepalive = 1", simulation=FAST)
    broker.kill()
    callers = []
    mute = await asyncio.start_server(
        lambda _, line: callers.append(line), "127.0.0.1", broker.port
    )
    async with cell.daemon():
        with closing(mute):
            await until(lambda: len(callers) >= 2)
        broker.start()
        with cell.listener() as mqtt:
            assert (await mqtt.measure("housing"))["verdict"] == "pass"
    for line in callers:
        line.close()
        await line.wait_closed()


async def test_a_serial_adapter_that_is_pulled_in_a_turn_is_found_again_by_its_name(make_cell):
    patient = RTU_TABLE.replace("timeout = 0.2", "timeout = 2")
    cell = await make_cell(patient + shaft_plan(options="upr = 5"))
    async with cell.running() as mqtt:
        cell.bench.tables["main"].turning = 20
        reply = await mqtt.start("shaft")
        await until(lambda: mqtt.texts("live") or mqtt.texts("result"))
        assert not mqtt.texts("result")
        await cell.simulators["gauge"].inject("unplug")
        spoilt = await mqtt.result_of(reply)
        cell.bench.tables["main"].turning = 120
        await cell.bench.mend()
        sound = await mqtt.measure("shaft")
    assert (spoilt["error"]["code"], sound["verdict"]) == ("device-offline", "pass")


async def test_a_dead_device_stops_only_the_plans_that_need_it(make_cell):
    cell = await make_cell(RTU_TABLE + shaft_plan() + CMM + bore_plan())
    await cell.simulators["angle"].inject("silence")
    async with cell.running() as mqtt:
        assert (await mqtt.measure("housing"))["verdict"] == "pass"
        health = cell.running_daemon.health.health
    connected = {name: device.connected for name, device in health.devices.items()}
    assert connected == {"gauge": True, "angle": False, "cmm": True}


async def test_after_an_outage_a_verdict_comes_back_behind_its_record_and_values(make_cell, broker):
    cell = await make_cell(CMM + bore_plan(), simulation=FAST)
    broker.kill()
    async with cell.daemon() as daemon:
        await measure_unheard(daemon, "housing", "A")
        broker.start()
        with cell.listener() as mqtt:
            await mqtt.reaches("idle")
    place = [heard.topic for heard in mqtt.heard].index
    assert place("last/housing") < place("verdict/housing") < place("status")
    assert place("value/housing/bore/zone") < place("verdict/housing")
