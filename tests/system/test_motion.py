"""Never a surprise move: what starts a machine, what stops it, and what keeps it still."""

import json

import pytest

from support.cell import CMM, DRIVEN_TABLE, bore_plan, shaft_plan
from support.waiting import until

MACHINES = {
    "cmm": (CMM.replace("stop_timeout", "scan_speed = 0.1\nstop_timeout") + bore_plan(), "housing"),
    "angle": (DRIVEN_TABLE + shaft_plan("seconds_per_turn = 60"), "shaft"),
}


def cause(result):
    return result["verdict"], result["error"]["code"]


async def under_way(mqtt, plan):
    """Start a part that takes long, and return in the middle of its scan or its turn."""
    reply = await mqtt.start(plan)

    def places():
        batches = [b for b in mqtt.objects("live") if b["result_id"] == reply["result_id"]]
        return {point[0] for batch in batches for point in batch["points"]}

    # A gauge is read a moment before its table sets off.
    await until(lambda: len(places()) > 1)
    return reply


@pytest.mark.parametrize("machine", MACHINES)
async def test_abort_stops_the_machine_and_keeps_the_points(make_cell, machine):
    body, plan = MACHINES[machine]
    cell = await make_cell(body)
    async with cell.running() as mqtt:
        reply = await under_way(mqtt, plan)
        assert cell.simulators[machine].moving
        busy = await mqtt.command("start", plan=plan, serial="S-2")
        stopping = await mqtt.command("abort")
        result = await mqtt.result_of(reply)
        assert not cell.simulators[machine].moving
        await under_way(mqtt, plan)
    assert (busy["accepted"], busy["code"]) == (False, "busy")
    assert (stopping["accepted"], stopping["result_id"]) == (True, result["id"])
    assert cause(result) == ("aborted", "aborted")


@pytest.mark.parametrize("machine", MACHINES)
async def test_shutdown_stops_the_machine_and_delivers_the_aborted_part(make_cell, machine):
    body, plan = MACHINES[machine]
    cell = await make_cell(body)
    with cell.listener() as mqtt:
        async with cell.daemon():
            await under_way(mqtt, plan)
        assert not cell.simulators[machine].moving
        await until(lambda: mqtt.latest("status") == "offline")
        assert [cause(result) for result in mqtt.objects("result")] == [("aborted", "shutdown")]
        assert mqtt.latest(f"verdict/{plan}") == "aborted"


async def test_a_timeout_stops_the_machine(make_cell):
    cell = await make_cell(
        MACHINES["cmm"][0].replace("[plans.housing]", "[plans.housing]\ntimeout = 1")
    )
    async with cell.running() as mqtt:
        assert cause(await mqtt.measure("housing")) == ("error", "timeout")
        assert not cell.simulators["cmm"].moving


@pytest.mark.parametrize(
    ("machine", "fault", "code"),
    [
        ("cmm", "collision", "collision"),
        ("cmm", "emergency-stop", "emergency-stop"),
        ("cmm", "ignore-abort", "stop-unconfirmed"),
        ("cmm", "unplug", "stop-unconfirmed"),
        ("angle", "ignore-abort", "stop-unconfirmed"),
        ("angle", "unplug", "stop-unconfirmed"),
        ("angle", "emergency-stop", "machine-fault"),
    ],
)
async def test_a_fault_outlives_a_restart_until_a_reset_that_moves_nothing(
    make_cell, machine, fault, code
):
    body, plan = MACHINES[machine]
    cell = await make_cell(body)
    simulator = cell.simulators[machine]
    async with cell.running() as mqtt:
        reply = await under_way(mqtt, plan)
        await simulator.inject(fault)
        if fault == "ignore-abort":
            await mqtt.command("abort")
        assert (await mqtt.result_of(reply))["verdict"] in ("error", "aborted")
        await mqtt.reaches("fault")
        assert mqtt.state["fault"]["code"] == code
        if fault != "collision":
            assert (await mqtt.command("reset"))["code"] == "fault-remains"
        await until(lambda: any(alarm["code"] == code for alarm in mqtt.objects("alarm")))

    await cell.bench.mend()
    moves = simulator.move_count
    async with cell.running() as mqtt:
        await mqtt.reaches("fault")
        assert (await mqtt.command("start", plan=plan, serial="S-2"))["code"] == "fault"
        assert (await mqtt.command("reset"))["accepted"]
        await mqtt.reaches("idle")
        assert (simulator.move_count, simulator.moving) == (moves, False)
        await until(
            lambda: any(
                a["state"] == "cleared" and a["code"] == code for a in mqtt.objects("alarm")
            )
        )
        await under_way(mqtt, plan)


async def test_an_emergency_stop_between_parts_latches_too(make_cell):
    cell = await make_cell(CMM + bore_plan())
    async with cell.running() as mqtt:
        await mqtt.reaches("idle")
        await cell.simulators["cmm"].inject("emergency-stop")
        await mqtt.reaches("fault")
        assert mqtt.state["fault"]["code"] == "emergency-stop"


async def test_a_retained_start_moves_nothing(make_cell):
    cell = await make_cell(CMM + bore_plan())
    with cell.listener() as mqtt:
        start = {"id": "old", "action": "start", "plan": "housing", "serial": "S-1"}
        mqtt.publish("command", json.dumps(start), retain=True)
        async with cell.daemon():
            await mqtt.reaches("idle")
            reply = (await until(lambda: mqtt.objects("reply")))[0]
    assert (reply["id"], reply["accepted"], reply["code"]) == ("old", False, "retained")
    assert cell.simulators["cmm"].move_count == 0


async def test_a_repeated_command_gets_its_first_reply_even_after_a_restart(make_cell):
    cell = await make_cell(CMM + bore_plan())
    start = {"id": "c-1", "plan": "housing", "serial": "S-1"}
    async with cell.running() as mqtt:
        first = await mqtt.start(**start)
        assert await mqtt.command("start", **start) == first
        await mqtt.result_of(first)
    moves = cell.simulators["cmm"].move_count
    async with cell.running() as mqtt:
        assert await mqtt.start(**start) == first
        assert (await mqtt.command("abort"))["message"] == "nothing is being measured"
    assert cell.simulators["cmm"].move_count == moves


async def test_a_repeated_abort_does_not_end_the_next_part(make_cell):
    cell = await make_cell(MACHINES["cmm"][0])
    async with cell.running() as mqtt:
        await mqtt.reaches("idle")
        first = await mqtt.command("abort", id="a-1")
        await under_way(mqtt, "housing")
        assert await mqtt.command("abort", id="a-1") == first
        batches = len(mqtt.texts("live"))
        await until(lambda: len(mqtt.texts("live")) > batches + 8)
        assert mqtt.state["state"] == "measuring"


@pytest.mark.parametrize("required", [True, False])
async def test_a_stale_token_is_refused(make_cell, required):
    cell = await make_cell(CMM + bore_plan(), mqtt=f"require_token = {json.dumps(required)}")
    async with cell.running() as mqtt:
        await mqtt.reaches("idle")
        token = mqtt.state["token"]
        await mqtt.measure("housing", token=token)
        moves = cell.simulators["cmm"].move_count
        assert (await mqtt.command("start", plan="housing", serial="2", token=token))[
            "code"
        ] == "stale"
        assert (await mqtt.command("reset", token=token))["code"] == "stale"
        assert (await mqtt.command("abort", token=token))["accepted"]
        assert cell.simulators["cmm"].move_count == moves
        bare = await mqtt.command("start", plan="housing", serial="3")
        assert bare["code"] == ("stale" if required else "ok")


async def test_a_missing_part_is_an_error_and_a_misplaced_one_a_collision(make_cell):
    cell = await make_cell(CMM + bore_plan())
    async with cell.running() as mqtt:
        cell.load("housing", shift=(0, 0, -50))
        assert cause(await mqtt.measure("housing")) == ("error", "no-touch")
        cell.load("housing", shift=(7, 0, 0))
        assert cause(await mqtt.measure("housing")) == ("error", "collision")
        await mqtt.reaches("fault")


async def test_a_ball_too_big_for_the_path_ends_the_run(make_cell):
    cell = await make_cell(CMM + bore_plan(), simulation="speed = 50\ntip_radius = 3.5")
    async with cell.running() as mqtt:
        assert cause(await mqtt.measure("housing")) == ("error", "wrong-tip")
