import pytest

from gaugecell.errors import InputError
from gaugecell.files.measurement import read_measurement

HOLES = [
    {"hole": "#1", "x": 0.5, "y": 2.0, "zone": "circle", "x_nominal": 0.5, "y_nominal": 2.0}
    | {"radius": 0.1},
    {"hole": "02", "origin": "#1", "x": 3.0, "y": -4.25, "zone": "x-r", "x_min": 2.9, "x_max": 3.1}
    | {"r_min": 5.0, "r_max": 5.5},
]
ENGLISH = """hole,origin,x,y,zone,x_nominal,y_nominal,radius,x_min,x_max,r_min,r_max
#1,,0.5,2,circle,0.5,2,0.1
02,#1,3,-4.25,x-r,,,,2.9,3.1,5,5.5
"""
GERMAN = """Lochbild
Bohrung;Bezug;X Ist [mm];Y Ist [mm];Form;X Soll;Y Soll;Radius;Xmin;Xmax;Rmin;Rmax
#1;-;0,5;2;Kreis;0,5;2;0,1;;;;
02;#1;3;-4,25;X-R;;;;2,9;3,1;5;5,5
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "plate.csv").write_text(text, encoding="utf-8")
        return read_measurement(tmp_path / "plate.csv", "holes", **options)

    return read


@pytest.mark.parametrize("text", [ENGLISH, GERMAN])
def test_names_stay_text_and_empty_cells_are_left_out(read, text):
    measurement = read(text)
    assert (measurement.data, measurement.warnings) == (HOLES, [])


def test_a_column_that_is_not_understood_is_reported_and_can_be_named(read):
    text = ENGLISH.replace("origin", "orgin")
    assert read(text).warnings == ["columns that are not used: 'orgin'"]
    assert read(text, columns="origin=orgin").data == HOLES


def test_every_length_is_converted(read):
    hole = read(ENGLISH, unit="in", convert_to="mm").data[0]
    assert (hole["x"], hole["radius"]) == pytest.approx((12.7, 2.54))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2.9", "2..9", r"line 3: '2\.\.9' in column 'x_min'"),
        ("-4.25", "", "line 3: column 'y' is empty"),
        ("02,", ",", "line 3: column 'hole' is empty"),
        (",y,", ",v,", "a hole pattern needs y"),
    ],
)
def test_mistakes_are_placed(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(ENGLISH.replace(old, new))


def test_an_origin_that_pandas_wrote_as_a_float_finds_its_hole(read):
    assert read(ENGLISH.replace("02,#1", "02,1.0").replace("#1", "1")).data[1]["origin"] == "1"


def test_names_in_an_assumed_code_page_are_reported(tmp_path):
    (tmp_path / "plate.csv").write_bytes(ENGLISH.replace("02", "Öl").encode("cp1252"))
    measurement = read_measurement(tmp_path / "plate.csv", "holes")
    assert measurement.data[1]["hole"] == "Öl"
    assert "read as cp1252" in measurement.warnings[0]
