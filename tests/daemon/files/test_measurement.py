import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from gaugecell.errors import InputError
from gaugecell.files import table
from gaugecell.files.measurement import read_measurement

POINTS = [[1.5, -2.25], [-3.0, 4.125], [0.5, 6.0]]
ANGLES, READINGS = [0, 90, 180, 270], [0.5, -0.25, 1.5, 0.125]
TRACE = "0,0.5\n90,-0.25\n180,1.5\n270,0.125\n"


@pytest.fixture
def read(tmp_path):
    def read(text, kind="roundness", encoding="utf-8", **options):
        path = tmp_path / "part.csv"
        path.write_bytes(text.encode(encoding))
        return read_measurement(path, kind, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n1.5,-2.25\n-3,4.125\n0.5,6",
        "Y\tX\r\n-2.25\t1.5\r\n4.125\t-3\r\n6\t.5\r\n",
        "sep=;\nX;Y;\n1,5;-2,25;\n-3;4,125;\n0,5;6;\n",
        "  X (mm)  Y (mm)\n  ------  ------\n   1.5  -2.25\n  -3   4.125\n +0.5 6.\n",
        "X (mm) Y (mm)\n1,5 -2,25\n-3 4,125\n0,5 6\n",
        '"x","y"\n"1,5","-2,25"\n"-3","4,125"\n"0,5","6"\n',
        "Report, cell 1\nPart;4711\nX;12\n\nNr;X-Koordinate;Y-Wert\n"
        "1;1,5;-2,25\n;;\n2;-3;4,125\n3;0,5;6\n",
        "# x y\n1.5 -2.25\n# second side\n-3 4.125\n\n5e-1 6.0D+00\n",
        ",x,y\n0,1.5,-2.25\n1,-3,4.125\n2,0.5,6\n",
        'id,x,y,note\n#1,1.5,−2.25,"burr, see\nphoto"\n#2,-3,4.125,2" bore\n#3,0.5,6\n',
        "x|y\nmm|mm\n1.5|-2.25\n-3|4.125\nx|y\n0.5|6\n",
        "x,y\n1.5 mm,-2.25mm\n-3 mm,4.125 mm\n0.5 mm,6 mm\n",
        "x_nominal,y_nominal,Actual X,Actual Y\n0,0,1.5,-2.25\n0,0,-3,4.125\n0,0,0.5,6\n",
        "3\n1.5 -2.25\n-3 4.125\n0.5 6\n",
        "3\nx,y\n1.5,-2.25\n-3,4.125\n0.5,6\n",
        "x;y;temp\n1,5;-2,25;20,1\n-3;4,125;\n0,5;6;20,2\n",
    ],
)
def test_points_as_people_save_them(read, text):
    measurement = read(text, "straightness")
    assert_array_equal(measurement.data, POINTS)
    assert (measurement.unit, measurement.warnings) == ("mm", [])


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("angle,deviation", "mm"),
        ("ANGLE_DEG,Reading_um", "um"),
        ("Winkel [°],Abweichung [µm]", "um"),
        ("Winkel in Grad,Messwert in Zoll", "in"),
        ("theta/°,distance/mm", "mm"),
        ("AngleDeg,Deviation (microns)", "um"),
        ("Einheit: µm\nWinkel,Messwert", "um"),
        ("angle,reading\n[deg],[inch]", "in"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_trace_headers_and_their_units(read, header, unit, encoding):
    measurement = read(f"{header}\n{TRACE}", encoding=encoding)
    assert_array_equal(measurement.data.angles, ANGLES)
    assert_array_equal(measurement.data.deviations, READINGS)
    assert (measurement.unit, measurement.warnings) == (unit, [])
    assert measurement.unit_assumed == (header == "angle,deviation")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("deviation\n0.5\n-0.25\n1.5\n0.125\n", {}),
        ("0.5\n-0.25\n1.5\n0.125\n", {}),
        ("4\n0.5\n-0.25\n1.5\n0.125\n", {}),
        ("Messwert\n0,5\n-0,25\n1,5\n0,125\n", {}),
        ("0,5\n-0,25\n1,5\n0,125\n", {"columns": "reading"}),
        ("Nr;Messwert\n1;0,5\n2;-0,25\n3;1,5\n4;0,125\n", {}),
    ],
)
def test_one_column_is_a_turn_in_equal_steps(read, text, options):
    trace = read(text, **options).data
    assert_array_equal(trace.angles, ANGLES)
    assert_array_equal(trace.deviations, READINGS)


def test_radians_become_degrees(read):
    rows = "".join(f"{np.radians(a)},{r}\n" for a, r in zip(ANGLES, READINGS, strict=True))
    assert_allclose(read("angle (rad),reading\n" + rows).data.angles, ANGLES)
    assert_allclose(
        read("angle,reading\n" + rows, columns="angle[rad],reading").data.angles, ANGLES
    )
    with pytest.raises(InputError, match="looks like radians"):
        read("angle,reading\n" + rows)


def test_readings_and_heights_come_to_one_unit(read):
    text = "angle,reading [µm],z [mm]\n0,2,10\n90,4,20\n"
    finest = read(text, "cylinder")
    assert finest.unit == "um"
    assert_allclose([finest.data.deviations, finest.data.heights], [[2, 4], [10_000, 20_000]])
    assert finest.warnings == ["lengths in mm are converted: values, limits and options are in µm"]
    asked = read(text, "cylinder", unit="mm")
    assert asked.unit == "mm"
    assert_allclose([asked.data.deviations, asked.data.heights], [[0.002, 0.004], [10, 20]])


def test_the_caller_can_have_its_own_unit(read):
    measurement = read("x [in],y [in]\n1,2\n", convert_to="mm")
    assert measurement.unit == "mm"
    assert_allclose(measurement.data, [[25.4, 50.8]])


def test_thousands_separators_beside_a_decimal_mark(read):
    assert_array_equal(read("x;y\n1.234,5;-2,25\n").data, [[1234.5, -2.25]])
    assert_array_equal(read('x,y\n"1,234.5",-2.25\n').data, [[1234.5, -2.25]])


def test_polar_coordinates_become_points(read):
    assert_allclose(
        read("r,theta,z\n2,0,1\n3,90,5\n", "cone").data, [[2, 0, 1], [0, 3, 5]], atol=1e-15
    )


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("", "-,angle,reading"),
        ("", "angle=2,reading=3"),
        ("t,A,Gauge 1\n", "reading=gauge 1,angle=A"),
        ("t,angle2,distance\n", "angle2,distance"),
        ("distance,angle,deviation\n", "angle,deviation"),
        ("t,Winkel,Messwert\n", "angle,reading"),
    ],
)
def test_columns_settles_what_is_ambiguous(read, header, columns):
    rows = "".join(f"7.5,{line}\n" for line in TRACE.split())
    measurement = read(header + rows, columns=columns)
    assert_array_equal(measurement.data.angles, ANGLES)
    assert_array_equal(measurement.data.deviations, READINGS)
    assert measurement.warnings == []


def test_columns_without_names_are_told_by_their_numbers_and_reported(read):
    trace = read(TRACE)
    assert_array_equal(trace.data.angles, ANGLES)
    assert "column 1 as angle, column 2 as reading" in trace.warnings[0]
    turn = np.radians(np.arange(0, 360, 30))
    points = read("".join(f"{np.cos(t):.3f},{np.sin(t):.3f}\n" for t in turn))
    assert points.data.shape == (12, 2)
    assert "column 1 as x, column 2 as y" in points.warnings[0]


@pytest.mark.parametrize("comment", ["", "# so that each row gets a closer look\n"])
def test_rows_that_were_never_part_of_the_measurement_are_left_out(read, comment):
    measurement = read(
        "angle,reading,state\n-5,9,ramp\n0,0.5,used\n90,-0.25,masked\n"
        f"{comment}180,1.5,outlier\n270,0.125,used\n360,nan,overlap\n365,9,Overlap\n370,9,late\n"
    )
    assert_array_equal(measurement.data.deviations, READINGS)
    assert measurement.warnings == ["rows left out for their state: 1 late, 2 overlap, 1 ramp"]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("x,y\n#9.5,9\n1.5,-2.25\n-3,4.125\n# 8,8\n0.5,6\n", "lines 2, 5: left out as a comment"),
        ("x,y\n1.5,-2.25\n-3,4.125\n0.5,6\n\nEnd of report\n", "line 6: 'End of report' is passed"),
        ("My part\n1.5,-2.25\n-3,4.125\n0.5,6\n", "line 1: passed over as a title"),
        ("9,9\nx,y\n1.5,-2.25\n-3,4.125\n0.5,6\n", "line 1: passed over as a title"),
    ],
)
def test_nothing_that_could_be_a_row_goes_in_silence(read, text, warning):
    measurement = read(text, "straightness")
    assert_array_equal(measurement.data, POINTS)
    assert len(measurement.warnings) == 1
    assert measurement.warnings[0].startswith(warning)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "the file is empty"),
        ("x,y\n", {}, "no rows of numbers"),
        ("x,y\n1,2\n3,abc\n", {}, "line 3: 'abc' in column 'y' is not a number"),
        ("x,y\nabc,def\n1,2\n", {}, "line 2: 'abc' in column 'x'"),
        ("1.2.3,4\n1.5,2\n3,4.5\n", {"columns": "x,y"}, "line 1: '1.2.3' in column 1"),
        ("x,y\n1,2\n\nNaN,4\n", {}, "line 4: 'NaN' in column 'x'"),
        ("x,y\n1,2\n1e999,4\n", {}, "line 3: '1e999' in column 'x' is too large"),
        ("x,y\n1,2\n#N/A,#N/A\n3,4\n", {}, "line 3: '#N/A'"),
        ("x,y\n1,2\n---,---\n3,4\n", {}, "line 3: '---'"),
        ("x,y\n1,2\nTimeout\n3,4\n", {}, "line 3: 'Timeout'"),
        ("x,y\n1,2\nMean,2\n", {}, "line 3: 'Mean'"),
        ("x,y\n1,2\n3,\n", {}, "line 3: column 'y' is empty"),
        ("x y t\n1 2 3\n1 3\n", {}, "line 3: '1 3' has 2 cells where the table has 3"),
        ("x,y\n1,5,2,5\n", {}, "line 2: .* 4 cells .* decimal commas need semicolons"),
        ('x,y,note\n1,2,"\n3,4,"\n5,6,\n', {}, "line 2: a quotation mark .* is not closed"),
        ('x,y,note\n1,2,ok\n3,4,"burr\n', {}, "line 3: a quotation mark .* is not closed"),
        ("x;y\n0,5;1,25\n1.234;2,5\n", {}, "line 3: '1.234' in column 'x' may be 1.234 or 1234"),
        ('x,y\n"1,234",2\n', {}, "line 2: '1,234' in column 'x' may be"),
        ("1,5\n2,25\n", {}, "'1,5' may be two numbers, or one with a decimal comma"),
        ("4\n1 2 3\n4 5 6\n2 2 2\n", {}, "says 4 points, but 3 follow"),
        ("10000001\n1 2 3\n", {}, "over the limit of 10,000,000 points"),
        ("x [mm],y [mm]\n1,2\n", {"unit": "in"}, "lengths in mm, but the unit is set to in"),
        ("Units: inch\nx,y\n1,2\n", {"unit": "mm"}, "lengths in in, but the unit is set to mm"),
        ("x,y\n1 mm,2 mm\n1 in,2 in\n", {}, "line 3: '1 in' in column 'x' is not in mm"),
        ("x [in],y [in]\n1,2\n", {"columns": "x[mm],y"}, "is in in, but --columns says mm"),
        ("angle,reading [V]\n0,1\n", {}, "is in 'V', which is none of"),
        ("angle,reading [µm],z\n0,1,2\n", {}, "column 'z' has no unit, while others are in µm"),
        ("angle,reading,z\n0,1,2\n90,1,3\n", {}, "traces at heights from 2 to 3"),
        ("angle,reading,distance\n0,1,2\n", {}, "'reading' and column 'distance' could each be"),
        ("x,y,angle,reading\n1,2,3,4\n", {}, "--columns x,y or --columns angle,reading"),
        ("10,0.5\n20,0.6\n30,0.4\n", {}, "--columns x,y or --columns angle,reading"),
        ("time,reading\n0.1,1\n0.2,2\n", {}, "'time', 'reading'.* say which they are"),
        ("1.5,2,3,4\n5,6,7,8\n", {}, "4 columns and no header"),
        ("1 0.5 2\n2 1.5 3\n3 2.5 2\n4 1.5 1\n", {}, "3 columns and no header"),
        ("x,y\n1,2\n", {"columns": "x,w"}, "names 'w', but the file has the columns 'x', 'y'"),
        ("x,y\n1,2\n", {"columns": "x=1,y=1"}, "names column 'x' twice"),
        ("angle,reading,state\n0,1,ramp\n", {}, "no row is left"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(read, text, options, message):
    with pytest.raises(InputError, match=rf"part\.csv.*{message}"):
        read(text, **options)


def test_a_mistake_deep_in_a_long_file_has_its_line(read):
    rows = ["1.25,2.5"] * 40_000
    rows[100], rows[35_000] = "", "1.25,2.5O"
    with pytest.raises(InputError, match=r"line 35002: '2\.5O'"):
        read("x,y\n" + "\n".join(rows))


def test_the_limit_on_points_is_exact(read, monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", 50)
    assert len(read("x,y\n" + "1,2\n" * 50 + "\n\n").data) == 50
    with pytest.raises(InputError, match="51 rows are over the limit of 50"):
        read("x,y\n" + "1,2\n" * 51)


@given(
    points=st.lists(st.tuples(*[st.floats(-1e6, 1e6)] * 3), min_size=1, max_size=30),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    comment_at=st.integers(0, 60),
)
def test_numbers_come_back_to_the_last_bit(tmp_path_factory, points, style, comment_at):
    delimiter, mark = style
    rows = [delimiter.join(repr(v).replace(".", mark) for v in point) for point in points]
    if comment_at <= len(rows):
        rows.insert(comment_at, "# note")
    path = tmp_path_factory.getbasetemp() / "exact.txt"
    path.write_text("\n".join([delimiter.join("xyz"), *rows]))
    assert_array_equal(read_measurement(path, "flatness").data, points)


@pytest.mark.parametrize(("rows", "line"), [("\n1\n2\n3\n", 2), ("1\n2\n\n3\n", 4)])
def test_a_gap_among_readings_without_angles_is_reported(read, rows, line):
    assert read("reading\n" + rows).warnings[0].startswith(f"line {line} is empty")
    assert read("reading\n1\n2\n3\n\n\n").warnings == []


@pytest.mark.parametrize("header", ["x,z", "x,deviation", "Weg,Abweichung"])
def test_a_line_in_another_plane_or_as_deviations(read, header):
    assert_array_equal(read(f"{header}\n1.5,-2.25\n-3,4.125\n0.5,6", "straightness").data, POINTS)
