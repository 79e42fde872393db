"""Every kind of CMM path, on a simulated machine that collides where a real one would."""

import pytest

from support.cell import CMM, DRIVEN_TABLE, FREE_TABLE, cmm_plan

ON_CMM = CMM + cmm_plan("part")
WAVY = {"lobes": [{"upr": 4, "amplitude": 0.002}], "oversize": 0.03, "waviness": 0}
SMOOTH = {"lobes": [], "oversize": 0.03, "waviness": 0}


def feature(name, kind, source, extra=""):
    options = 'options = { upr = "none" }' if kind == "roundness" else ""
    heading = f"[plans.part.features.{name}]"
    return f'{heading}\nkind = "{kind}"\nsource = {{ {source} }}\n{options}\n{extra}\n'


def round_source(shape, side, more):
    return f'type = "cmm-{shape}", center = [10, 5, 0], side = "{side}", {more}'


ROUND = {
    "touched circle": ("roundness", "circle", "diameter = 20, points = 16"),
    "three touches": ("roundness", "circle", "diameter = 20, points = 3"),
    "scanned circle": ("roundness", "circle", "diameter = 20, points = 360, scan = true"),
    "arc": (
        "roundness",
        "circle",
        "diameter = 20, points = 91, scan = true, start_angle = 45, arc = 180",
    ),
    "sideways": ("roundness", "circle", "diameter = 20, points = 16, axis = [0, -1, 0]"),
    "circles": ("cylinder", "cylinder", "diameter = 20, points = 8, heights = [0, 9, -9]"),
    "lines": ("cylinder", "cylinder", "diameter = 20, points = 3, heights = [-9, 9], lines = 8"),
    "scanned lines": (
        "cylinder",
        "cylinder",
        "diameter = 20, points = 30, heights = [-9, 9], lines = 8, scan = true, axis = [1, 0, 2]",
    ),
    "sphere": ("sphere", "sphere", "diameter = 20, points = 25"),
}


async def measure(make_cell, plan, devices=ON_CMM, **part):
    cell = await make_cell(devices + plan, simulation="speed = 1000")
    cell.load("part", noise=0, **part)
    async with cell.running() as mqtt:
        result = await mqtt.measure("part")
    assert result["error"] is None
    return {feature["name"]: feature for feature in result["features"]}


@pytest.mark.parametrize("side", ["bore", "shaft"])
@pytest.mark.parametrize("case", ROUND)
async def test_round_features_give_their_true_size(make_cell, case, side):
    kind, shape, more = ROUND[case]
    plan = feature("it", kind, round_source(shape, side, more))
    found = await measure(make_cell, plan, features={"it": SMOOTH}, shift=(0.2, -0.1, 0.1))
    assert found["it"]["values"]["diameter"] == pytest.approx(20.03, abs=1e-6)
    assert found["it"]["values"]["zone"] < 1e-6


@pytest.mark.parametrize("side", ["bore", "shaft"])
@pytest.mark.parametrize(
    ("angle", "widens", "pattern"),
    [
        (30, "up", "points = 8"),
        (30, "down", "points = 120, scan = true"),
        (60, "up", "points = 9, lines = 8, scan = true"),
        (4, "down", "points = 3, lines = 8"),
    ],
)
async def test_cones_inside_and_out_opening_either_way(make_cell, side, angle, widens, pattern):
    more = f'diameter = 30, heights = [-8, 0, 8], apex_angle = {angle}, widens = "{widens}"'
    plan = feature("it", "cone", round_source("cone", side, f"{more}, {pattern}"))
    found = await measure(make_cell, plan, features={"it": WAVY})
    assert found["it"]["values"]["apex_angle"] == pytest.approx(angle, abs=1e-4)
    assert found["it"]["values"]["zone"] == pytest.approx(0.004, abs=1e-6)


@pytest.mark.parametrize("side", ["bore", "shaft"])
async def test_an_ellipse_by_touches(make_cell, side):
    more = "major_diameter = 40, minor_diameter = 24, angle = 30, points = 20"
    plan = feature("it", "ellipse", round_source("ellipse", side, more))
    values = (await measure(make_cell, plan, features={"it": SMOOTH}))["it"]["values"]
    expected = {"semi_major": 20.015, "semi_minor": 12.015, "angle": 30, "zone": 0}
    assert {name: values[name] for name in expected} == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("kind", "source"),
    [
        ("flatness", "center = [0, 0, 0], size = [40, 30]"),
        ("flatness", "center = [0, 0, 0], size = [40, 30], grid = [40, 4], scan = true"),
        ("flatness", "center = [0, 0, 0], size = [40, 10], normal = [0, -1, 0]"),
        ("flatness", "center = [0, 0, 0], at = [[0, 0], [9, 0], [9, 9], [0, 9], [4, 5], [-9, 3]]"),
        ("straightness", "start = [0, 0, 0], end = [40, 9, 0], normal = [0, 0, 1], points = 9"),
        (
            "straightness",
            "start = [0, 0, 0], end = [40, 0, 0], normal = [0, 1, 0], points = 80, scan = true",
        ),
    ],
)
async def test_flat_features_show_their_waves(make_cell, kind, source):
    shape = "plane" if kind == "flatness" else "line"
    plan = feature("it", kind, f'type = "cmm-{shape}", {source}')
    found = await measure(make_cell, plan, features={"it": {"waviness": 0.005}}, turn=(0.1, 0, 0))
    assert 0.0005 < found["it"]["values"]["zone"] < 0.01


PLATE = (
    feature(
        "face",
        "flatness",
        'type = "cmm-plane", center = [40, 0, 0], size = [110, 70], grid = [2, 2]',
    )
    + "".join(
        feature(
            name,
            "roundness",
            f'type = "cmm-circle", center = [{x}, 0, -4], diameter = 10, side = "bore", points = 4',
        )
        for name, x in (("a", 0), ("b", 80))
    )
    + """
[plans.part.frames.part]
level = "face"
origin = "a"
align = "b"

[plans.part.features.pattern]
kind = "holes"
options = { free = "none" }
limits = { diameter = "8 ±0.05", diameter_C = "6 ±0.05" }
frame = "part"

[plans.part.features.pattern.source]
type = "cmm-holes"
z = -4
diameter = 8
diameters = { C = 6 }
holes = [
    { hole = "A", zone = "circle", x_nominal = 20, y_nominal = 20, radius = 0.02 },
    { hole = "B", zone = "circle", x_nominal = 60, y_nominal = 20, radius = 0.02 },
    { hole = "C", origin = "B", zone = "circle", x_nominal = 0, y_nominal = -40, radius = 0.02 },
]
"""
)
ASKEW = {"shift": (0.3, -0.2, 0.1), "turn": (0.1, -0.05, 0.2)}
EXACT = {"lobes": [], "waviness": 0, "oversize": 0}


def plate(**pattern):
    return {"features": {"face": EXACT, "a": EXACT, "b": EXACT, "pattern": EXACT | pattern}}


@pytest.mark.parametrize("rotation", [0, 30])
async def test_a_frame_takes_out_how_the_part_lies(make_cell, rotation):
    devices = CMM + cmm_plan("part") + f"rotation = {rotation}\n"
    pattern = (await measure(make_cell, PLATE, devices, **plate(), **ASKEW))["pattern"]
    assert pattern["verdict"] == "pass"
    judged = {c["name"]: c["value"] for c in pattern["characteristics"]}
    assert judged.pop("worst_error") == pytest.approx(-0.02, abs=2e-5)
    assert judged == pytest.approx({"diameter_A": 8, "diameter_B": 8, "diameter_C": 6}, abs=1e-6)


async def test_without_its_frame_the_same_pattern_is_out_of_place(make_cell):
    found = await measure(make_cell, PLATE.replace('frame = "part"', ""), **plate(), **ASKEW)
    assert found["pattern"]["values"]["out_before"] == 3


async def test_a_misplaced_hole_is_rework_and_a_wrong_diameter_a_fail(make_cell):
    part = plate(holes={"A": (0.1, -0.05)})
    pattern = (await measure(make_cell, PLATE, **part, **ASKEW))["pattern"]
    (rework,) = pattern["details"]["rework"]
    assert (pattern["verdict"], rework["hole"]) == ("rework", "A")
    assert (rework["move_x"], rework["move_y"]) == pytest.approx((-0.1, 0.05), abs=1e-4)


async def test_an_oversize_hole_fails_a_pattern_that_is_in_place(make_cell):
    assert (await measure(make_cell, PLATE, **plate(oversize=0.06)))["pattern"]["verdict"] == "fail"


async def test_a_measured_axis_is_the_datum_for_coaxiality_and_runout(make_cell):
    def rod(name, diameter, heights, extra=""):
        more = f"diameter = {diameter}, points = 12, heights = {heights}"
        return feature(name, "cylinder", round_source("cylinder", "shaft", more), extra)

    ring = round_source("circle", "shaft", "diameter = 12, points = 72").replace("0]", "25]")
    plan = rod("body", 20, [-30, -10]) + rod("seat", 16, [0, 15], 'datum = "body"')
    plan += feature("tip", "roundness", ring, 'datum = "body"')
    surfaces = {"seat": EXACT | {"offset": (0.01, 0, 0)}, "tip": EXACT | {"offset": (0, 0.02, 0)}}
    found = await measure(make_cell, plan, features={"body": EXACT} | surfaces, **ASKEW)
    assert found["seat"]["values"]["coaxiality"] == pytest.approx(0.02, abs=1e-6)
    assert found["tip"]["values"]["runout"] == pytest.approx(0.04, abs=5e-5)


async def test_nothing_is_probed_in_a_frame_that_was_not_found(make_cell):
    plan = PLATE.replace("grid = [2, 2] }", "grid = [2, 2] }\nlimits = { zone = 0.1 }")
    cell = await make_cell(CMM + cmm_plan("part") + plan, simulation="speed = 1000")
    async with cell.running() as mqtt:
        face, *_, pattern = (await mqtt.measure("part"))["features"]
    assert (face["error"]["code"], pattern["error"]["code"]) == ("few-points", "no-datum")


def stack(name, kind, heights, radius, extra=""):
    source = f'type = "table", table = "main", side = "shaft", heights = {heights}, max_turns = 8'
    options = f"options = {{ upr = 15, nominal_radius = {radius} }}"
    heading = f"[plans.part.features.{name}]"
    return f'{heading}\nkind = "{kind}"\nsource = {{ {source} }}\n{options}\n{extra}\n'


async def test_stacked_traces_of_a_tilted_part_give_a_cylinder_a_cone_and_their_coaxiality(
    make_cell,
):
    plan = stack("body", "cylinder", [0, 20], 12.5) + stack(
        "nose", "cone", [40, 50], 10, 'datum = "body"'
    )
    nose = EXACT | {"diameter": 24.5, "taper": -0.1, "offset": (0.005, 0, 0)}
    surfaces = {"body": EXACT | {"lobes": [{"upr": 2, "amplitude": 0.002}]}, "nose": nose}
    found = await measure(make_cell, plan, DRIVEN_TABLE, features=surfaces, tilt=0.02)
    assert found["body"]["values"]["zone"] == pytest.approx(0.004 * 2 ** -((2 / 15) ** 2), abs=1e-4)
    assert found["nose"]["values"]["apex_angle"] == pytest.approx(5.7248, abs=1e-3)
    assert found["nose"]["values"]["coaxiality"] == pytest.approx(0.01, abs=5e-4)


async def test_an_ellipse_from_a_table_trace(make_cell):
    plan = stack("skirt", "ellipse", [], 42.5)
    found = await measure(make_cell, plan, FREE_TABLE, features={"skirt": EXACT | {"ovality": 0.3}})
    assert found["skirt"]["values"]["ovality"] == pytest.approx(0.3, abs=5e-4)
