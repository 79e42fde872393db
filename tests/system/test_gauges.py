"""Each gauge, from a simulated part to the verdict on MQTT, and what a gauge can get wrong."""

import time

import numpy as np
import pytest

from gaugecell.config.loading import load_config
from gaugecell.store.archive import read_store
from gaugecell_evaluators import PointState
from gaugecell_simulators import TablePart
from support.cell import DRIVEN_TABLE, FREE_TABLE, MODBUS_GAUGE, shaft_plan
from support.needs import ROOT
from support.waiting import until

DL_EN1 = 'driver = "keyence-dl-en1"\nport = "tcp://127.0.0.1:0"\nhead = "H"'
LASER = 'driver = "optoncdt-1420"\nport = "socket://127.0.0.1:0"'
MITUTOYO = 'driver = "ascii-gauge"\nport = "gauge.tty"\nunit = "mm"\nresponse_time = 0'
DIGIMATIC = f'{MITUTOYO}\npreset = "mitutoyo-01a"\ndecimals = 3\nconnect_pause = 0\npause = 0.04'
ID_H = f'{MITUTOYO}\npreset = "mitutoyo-id-h"\ndecimals = 4'
UNFILTERED = 'upr = "none"'


def stepped(samples=12):
    return f'mode = "stepped"\nsettle = 0\nsamples = {samples}'


def with_gauge(table, gauge):
    return table.replace(MODBUS_GAUGE, f"[devices.gauge]\n{gauge}\n")


def oval(zone):
    """Its crests lie on the steps of a stepped table."""
    return {"journal": {"lobes": [{"upr": 2, "amplitude": zone / 2}]}}


def cause(result):
    return result["verdict"], (result["error"] or {}).get("code")


def zone(result):
    return result["features"][0]["values"]["zone"]


@pytest.mark.parametrize("name", ["keyence-dl-en1", "mitutoyo", "optoncdt"])
def test_the_example_configurations_load(name):
    assert load_config(ROOT / "config" / "examples" / f"{name}.toml").plans


@pytest.mark.parametrize(
    ("gauge", "count"),
    [(DL_EN1, 1e-4), (LASER, 1.6e-4), (ID_H, 1e-4)],
    ids=["DL-EN1", "optoNCDT", "ID-H"],
)
async def test_each_gauge_tells_good_from_bad_on_a_stepped_table(make_cell, gauge, count):
    cell = await make_cell(with_gauge(DRIVEN_TABLE, gauge) + shaft_plan(stepped(), UNFILTERED))
    async with cell.running() as mqtt:
        for form, verdict in (0.004, "pass"), (0.006, "fail"):
            cell.load("shaft", features=oval(form), noise=0)
            result = await mqtt.measure("shaft", verdict)
            assert cause(result) == (verdict, None)
            assert zone(result) == pytest.approx(form, abs=count + 2e-5)


async def test_a_slow_hand_gauge_measures_until_it_is_switched_to_inches(make_cell):
    plan = shaft_plan(stepped(), UNFILTERED, limits="zone = 0.008")
    cell = await make_cell(with_gauge(DRIVEN_TABLE, DIGIMATIC) + plan)
    cell.load("shaft", features=oval(0.02), noise=0)
    async with cell.running() as mqtt:
        result = await mqtt.measure("shaft")
        await cell.simulators["gauge"].inject("wrong-unit")
        in_inches = await mqtt.measure("shaft")
    assert (cause(result), cause(in_inches)) == (("fail", None), ("error", "sensor-error"))
    assert zone(result) == pytest.approx(0.02, abs=0.001)
    assert "steps of 1 µm" in result["features"][0]["warnings"][0]


def stall(seconds):
    time.sleep(seconds)


async def test_a_stream_keeps_every_sample_through_a_stall_of_the_daemon(make_cell):
    cell = await make_cell(with_gauge(FREE_TABLE, LASER) + shaft_plan())
    cell.load("shaft", features=oval(0.004), eccentricity=0.02)
    async with cell.running() as mqtt:
        reply = await mqtt.start("shaft")
        await until(lambda: mqtt.texts("live"))
        stall(1.1)
        result = await mqtt.result_of(reply)
    assert cause(result) == ("pass", None)
    assert zone(result) == pytest.approx(0.004 * 2 ** -((2 / 15) ** 2), abs=1.5e-4)
    with read_store(cell.config().data_dir) as archive:
        points = archive.points(1, "journal")
    assert np.diff(np.sort(points.column("time"))) == pytest.approx(1 / 4000, rel=1e-3)
    # The table was not watched meanwhile, so those samples are kept but not used.
    assert np.isin(points.states, [PointState.LATE, PointState.RAMP]).sum() > 4000


async def test_a_stream_on_a_driven_table_may_lose_the_surface_but_no_sample(make_cell):
    plan = shaft_plan(options='upr = 5, masks = ["75..105"]')
    cell = await make_cell(with_gauge(DRIVEN_TABLE, LASER) + plan)
    keyed = {"journal": {"keyway": {"angle": 90, "width": 4, "depth": 8}}}
    cell.load("shaft", features=keyed, eccentricity=0.003)
    async with cell.running() as mqtt:
        assert cause(await mqtt.measure("shaft")) == ("pass", None)
        heard = len(mqtt.texts("live"))
        reply = await mqtt.start("shaft")
        await until(lambda: len(mqtt.texts("live")) > heard)
        await cell.simulators["gauge"].inject("silence", replies=1)
        assert cause(await mqtt.result_of(reply)) == ("error", "samples-lost")


async def test_a_gauge_too_coarse_for_the_tolerance_fails_no_good_part(make_cell):
    gauge = ID_H.replace("decimals = 4", "decimals = 2")
    cell = await make_cell(with_gauge(DRIVEN_TABLE, gauge) + shaft_plan(stepped(24), UNFILTERED))
    cell.load("shaft", features=oval(0.001), eccentricity=0.05, noise=0)
    async with cell.running() as mqtt:
        assert cause(await mqtt.measure("shaft")) == ("error", "gauge-too-coarse")


async def test_a_stepped_turn_that_ends_under_a_mask_goes_on_to_close(make_cell):
    plan = shaft_plan(stepped(24), f'{UNFILTERED}, masks = ["5..40"]')
    cell = await make_cell(DRIVEN_TABLE + plan)
    cell.load("shaft", features={"journal": {"keyway": {"angle": 22, "width": 6, "depth": 8}}})
    async with cell.running() as mqtt:
        assert cause(await mqtt.measure("shaft")) == ("pass", None)


CYLINDER = shaft_plan(
    f"{stepped(8)}\nheights = [0, 1, 2, 3, 4, 5]", "nominal_radius = 12.5"
).replace("roundness", "cylinder")


async def test_drift_that_each_turn_allows_makes_no_taper(make_cell, monkeypatch):
    cell = await make_cell(DRIVEN_TABLE + CYLINDER, simulation="speed = 1000")
    table = cell.bench.tables["main"]
    table.part = TablePart(25, eccentricity=0.02)
    async with cell.running() as mqtt:
        assert cause(await mqtt.measure("shaft")) == ("pass", None)
        # By angle and not by time, so that it is 0.45 µm a turn on a busy machine too.
        monkeypatch.setattr(
            cell.simulators["gauge"],
            "_drift",
            lambda: table.angle(time.monotonic()) * 0.00045 / 360,
        )
        result = await mqtt.measure("shaft")
    assert cause(result) == ("error", "not-closed")
    assert "first height to the last" in result["error"]["message"]


async def test_a_gauge_that_was_away_between_two_heights_is_not_believed(make_cell):
    table = DRIVEN_TABLE.replace("reconnect_wait = 0.2", "reconnect_wait = 0.01", 1)
    plan = CYLINDER.replace("[0, 1, 2, 3, 4, 5]", "[0, 200]")
    cell = await make_cell(table + plan, simulation="speed = 20")
    async with cell.running() as mqtt:
        reply = await mqtt.start("shaft")
        await until(lambda: cell.bench.tables["main"].lift.position(time.monotonic()) > 1)
        await cell.simulators["gauge"].inject("unplug")
        await cell.bench.mend()
        assert cause(await mqtt.result_of(reply)) == ("error", "device-offline")
