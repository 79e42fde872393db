import pytest
from isofits import isotol

from gaugecell_evaluators import EvaluationError
from gaugecell_evaluators.dimensions import TitleBlock, parse_dimension

LETTERS = ["d", "e", "f", "g", "h", "js", "k", "m", "n", "p"]
RANGE_ENDS = [6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400]


def deviations(text, **options):
    dimension = parse_dimension(text, **options)
    limits = (dimension.upper, dimension.lower)
    return tuple(round(limit - dimension.nominal, 9) for limit in limits)


def test_every_class_that_isofits_has():
    compared, differing = 0, {}
    for letter in LETTERS + [letter.upper() for letter in LETTERS]:
        body = "shaft" if letter.islower() else "hole"
        for name in (f"{letter}{grade}" for grade in range(1, 19)):
            for size in [3.001, *RANGE_ENDS, *(end + 0.001 for end in RANGE_ENDS[:-1])]:
                try:
                    theirs = isotol(body, size, name, "both")
                except ValueError:
                    continue
                compared += 1
                ours = tuple(1000 * value for value in deviations(f"{size} {name}"))
                if ours != pytest.approx(theirs):
                    differing[size, name] = theirs
    assert compared > 1200
    # Three of its entries are misprints: they are not as wide as its own H class of that grade.
    assert {name for _, name in differing} == {"K6", "f6", "E7"}
    for (size, name), (upper, lower) in differing.items():
        assert upper - lower != isotol("hole", size, f"H{name[1:]}", "upper")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("25 g6", (-0.007, -0.020)),
        ("36 H8", (0.039, 0)),
        ("36 f7", (-0.025, -0.050)),
        ("3 N7", (-0.004, -0.014)),
        ("3 K7", (0, -0.010)),
        ("280 M6", (-0.009, -0.041)),
        ("500 P7", (-0.045, -0.108)),
        ("20 P9", (-0.022, -0.074)),
        ("20 k8", (0.033, 0)),
        ("10 h14", (0, -0.36)),
        ("20 Js7", (0.0105, -0.0105)),
    ],
)
def test_iso_286(text, expected):
    assert deviations(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("25 s6", "letter s"),
        ("25 ZC8", "letter ZC"),
        ("25 N9", "class N9"),
        ("25 H19", "class H19"),
        ("25 h01", "class h01"),
        ("500.1 H7", "500 mm"),
        ("0 H7", "over 0"),
    ],
)
def test_what_iso_286_is_not_covered_for_is_refused_by_name(text, cause):
    with pytest.raises(EvaluationError, match=cause):
        parse_dimension(text)


@pytest.mark.parametrize(
    ("general", "text", "tolerance"),
    [
        ("ISO 2768-m", "30", 0.2),
        ("ISO 2768-m", 30.5, 0.3),
        ("DIN ISO 2768-mK", "-4000", 2),
        ("iso2768 f", "0.5", 0.05),
        ("ISO 2768-c", "2 cm", 0.05),
        ("ISO 2768-v", "5 edge", 1),
        ("ISO 2768-m", "R2 edge", 0.2),
        ("ISO 2768-c", "30° leg 10", 1.5),
        ("ISO 2768-m", "30° leg 1 in", 0.5),
        ("ISO 2768-m", "30 ±0.01", 0.01),
        ("ISO 2768-m", "[30]", 0),
        ("title-block", "1.5", 0.2),
        ("title-block", "1.50", 0.01),
        ("title-block", ".500 in", 0.005),
        ("title-block", "1.5000", 0.0005),
        (TitleBlock(unit="mm", places={0: 0.5, 1: 0.1}), "12", 0.5),
        (TitleBlock(angle=0.5), "45°", 0.5),
    ],
)
def test_general_tolerances(general, text, tolerance):
    assert deviations(text, general=general) == (tolerance, -tolerance)
    assert parse_dimension(text, general=general).exact == (tolerance == 0)


@pytest.mark.parametrize(
    ("general", "text", "cause"),
    [
        ("ISO 2768-m", "0.4", "no tolerance for 0.4 mm"),
        ("ISO 2768-v", "3", "no tolerance for 3 mm"),
        ("ISO 2768-f", "2001", "no tolerance for 2001 mm"),
        ("ISO 2768-m", "4001", "no tolerance for 4001 mm"),
        ("ISO 2768-m", "30°", "shorter leg"),
        ("ISO 2768-m", "30 leg 5", "follows an angle"),
        ("ISO 2768-x", "30", "no general tolerance"),
        ("title-block", 1.5, "in quotes"),
        ("title-block", "2", "0 decimal places"),
        ("title-block", "2.0 mm", "is for in"),
        ("title-block", "45°", "no `angle`"),
    ],
)
def test_a_number_that_the_general_tolerance_misses_is_never_taken_as_exact(general, text, cause):
    with pytest.raises(EvaluationError, match=cause):
        parse_dimension(text, general=general)


def test_the_inch_tolerances_are_not_taken_for_millimetres():
    with pytest.raises(ValueError, match="needs its `places`"):
        TitleBlock(unit="mm")
