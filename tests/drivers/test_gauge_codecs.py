"""The DL-EN1, optoNCDT and ASCII codecs, on the bytes in their manuals."""

import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from gaugecell_drivers import DeviceError
from gaugecell_drivers.ascii import codec as ascii_codec
from gaugecell_drivers.ascii.pattern import LONGEST, find_value
from gaugecell_drivers.keyence import en1_codec
from gaugecell_drivers.optoncdt import codec as optoncdt
from support.devices import decodes, fails_with, settings_for
from support.gauges import DIGIMATIC, DL_EN1, ID_H, OPTONCDT, TEXT, block


@pytest.mark.parametrize(
    ("amplifier", "decimals", "reply", "outcome"),
    [
        (1, 4, b"M0,-000002971,+000000358", -0.2971),
        (2, 4, b"M0,-000002971,+000000358", 0.0358),
        (2, 3, b"M0,+100000000,+000000358", 0.358),
        (1, 4, b"FR,01,037,+000000004\r\nM0,+000000000", 0.0),
        *((1, 4, b"M0," + word, "sensor-error") for word in (b"+100000000", b"+099999999")),
        *((1, 4, b"M0," + word, "sensor-error") for word in (b"-099999999", b"-099999998")),
        *((1, 4, b"M0," + word, "sensor-error") for word in (b"+010000000", b"-009999998")),
        (2, 4, b"M0,+000000358", "device-refused"),
        (1, 4, b"ER,M0,031", "device-refused"),
        (1, 4, b"M0,+001.2345", "device-protocol"),
        (1, 4, b"M0,+00000358", "device-protocol"),
    ],
)
def test_dl_en1_values(amplifier, decimals, reply, outcome):
    query = en1_codec.read_value(amplifier, decimals)
    assert query.request == b"M0\r\n"
    assert decodes(query, reply + b"\r\n") == outcome


@pytest.mark.parametrize(
    ("query", "request_", "reply", "outcome"),
    [
        (en1_codec.read_decimals(1), b"FR,01,037", b"FR,01,037,+000000004", 4),
        (en1_codec.read_decimals(1), b"FR,01,037", b"FR,02,037,+000000004", "device-protocol"),
        (en1_codec.read_decimals(12), b"FR,12,037", b"ER,FR,022", "device-refused"),
        (en1_codec.read_response_setting(1), b"SR,01,132", b"SR,01,132,+000000003", 3),
        (
            en1_codec.read_response_setting(1),
            b"SR,01,132",
            b"SR,01,132,+000000006",
            "device-protocol",
        ),
        (en1_codec.count_amplifiers(), b"M0", b"M0,+100000000,+000000358", 2),
    ],
)
def test_dl_en1_settings(query, request_, reply, outcome):
    assert query.request == request_ + b"\r\n"
    assert decodes(query, reply + b"\r\n") == outcome


@pytest.mark.parametrize(
    ("wire", "word", "mm"),
    [
        ("03 4A 80", 643, 0.0001),
        ("38 7F 87", 32760, 5.0),
        ("2D 75 8F", 64877, 9.9999),
        ("3C 7E BF", 262076, math.nan),
    ],
)
def test_optoncdt_words(wire, word, mm):
    assert optoncdt.word_at(bytes.fromhex(wire), 0) == word
    counted = [f"{wire} 3F 7F FF", f"{wire} 00 40 C0"]  # the counter wraps
    values, error = optoncdt.StreamDecoder(10, 1).feed(bytes.fromhex(" ".join(counted)))
    assert values == [pytest.approx(mm, abs=5e-5, nan_ok=True)]
    assert (error and error.code) == ("sensor-error" if math.isnan(mm) else None)


@pytest.mark.parametrize("word", [262075, 262076, 262077, 262078, 262080, 262081, 262082, 65521])
def test_no_error_value_of_the_optoncdt_passes_for_a_distance(word):
    values, error = optoncdt.StreamDecoder(10, 0).feed(block(7, word) + block(8, 32760))
    assert math.isnan(values[0])
    assert str(word) in error.reason


def decoded(stream, sizes=()):
    """The distances as words, and the code of the error that ended them."""
    decoder, words = optoncdt.StreamDecoder(100, 0), []
    try:
        for size in [*sizes, len(stream)]:
            words += [round((mm + 1) * 65520 / 102) for mm in decoder.feed(stream[:size])[0]]
            stream = stream[size:]
    except DeviceError as error:
        return words, error.code
    return words, None


WORDS = [(7919 * n) % 65520 for n in range(40)]
STREAM = b"".join(block(2**18 - 20 + n, word) for n, word in enumerate(WORDS))
cuts = st.just([1] * len(STREAM)) | st.lists(st.integers(0, 30), max_size=30)


@given(st.integers(0, 5), cuts)
def test_a_stream_reads_the_same_wherever_it_begins_and_is_cut(skipped, sizes):
    assert decoded(STREAM[skipped:], sizes) == (WORDS[bool(skipped) : -1], None)


@pytest.mark.parametrize("lost", [1, 2, 3, 5, 6, 7, 12, 60])
def test_lost_bytes_end_the_stream_before_any_wrong_sample(lost):
    for start in range(60, 66):
        stream = STREAM[:start] + STREAM[start + lost :]
        words, code = decoded(stream, [1] * len(stream))
        assert words == WORDS[: len(words)]
        assert code == ("device-protocol" if lost % 6 else "samples-lost")


def test_optoncdt_replies():
    info = b"\r\nName:            ILD1420-10\r\nSerial: 15030002\r\nMeasuring range: 10.00mm\r\n"
    among_samples = STREAM[:12] + info[:20] + STREAM[12:18] + info[20:]
    text = optoncdt.parse_reply("GETINFO", among_samples)
    assert optoncdt.parse_model(text) == ("ILD1420-10", 10.0)
    with fails_with("device-refused", match="ILD1900"):
        optoncdt.parse_model("Name: ILD1900-10\r\nMeasuring range: 10.00mm")
    with fails_with("device-refused", match="MEASRATE 4 was refused: E202 Access denied"):
        optoncdt.parse_reply("MEASRATE 4", STREAM + b"E202 Access denied\r\n")
    assert "W505" in optoncdt.parse_reply("MEASRATE 4", b"W505 A warning\r\n")
    assert optoncdt.parse_counter_place("GETOUTINFO_RS422 COUNTER DIST1\r\n") == 0
    assert optoncdt.parse_counter_place("DIST1 COUNTER\r\n") == 1
    for outputs in "GETOUTINFO_RS422 DIST1", "COUNTER INTENSITY1 DIST1", "":
        with fails_with("device-protocol"):
            optoncdt.parse_counter_place(outputs)


INCHES = DIGIMATIC | {"unit": "in", "decimals": 4}


@pytest.mark.parametrize(
    ("table", "reply", "outcome"),
    [
        (DIGIMATIC, b"01A+0000.123", 0.123),
        (DIGIMATIC, b"01A-0012.000", -12.0),
        (INCHES, b"01A+000.1234", pytest.approx(3.13436)),
        (DIGIMATIC, b"01A+000.1234", "sensor-error"),
        (DIGIMATIC, b"911", "sensor-error"),
        (DIGIMATIC, b"02A+0000.123", "device-protocol"),
        (DIGIMATIC, b"01A+002.123", "device-protocol"),
        (DIGIMATIC, b"01A0012.123", "device-protocol"),
        (DIGIMATIC, b"01A+00\xb10.123", "device-protocol"),
        (ID_H, b"GN00,+0016.2345", 16.2345),
        (ID_H, b"\nGA00\r\nGN00,+0016.2345", 16.2345),
        (ID_H, b"GX00,+0016.2345", "sensor-error"),
        (ID_H, b"GM00,+0016.2345", "sensor-error"),
        (ID_H, b"GW00,+0016.2345", "sensor-error"),
        (ID_H, b"GN01,+0016.2345", "device-protocol"),
        (TEXT, b"CH1 X=  -12.5 um", -0.0125),
        (TEXT, b"CH1 X=- 12.5 um", -0.0125),
        (TEXT, b"CH1 X=1.5E+2 um", 0.15),
        (TEXT, b"CH1 X=9999.9 um", "sensor-error"),
        (TEXT, b"CH1 X=2000.1 um", "sensor-error"),
        (TEXT, b"CH1 X=1.0e999 um", "sensor-error"),
        (TEXT, b"ERR 7", "sensor-error"),
        (TEXT, b"CH1 X=12.5 in", "device-protocol"),
        (TEXT, b"CH1 X=nan um", "device-protocol"),
    ],
)
def test_ascii_lines(table, reply, outcome):
    assert decodes(ascii_codec.read_value(settings_for(table)), reply + b"\r") == outcome


def test_the_presets_ask_as_their_sources_do():
    requests = [ascii_codec.read_value(settings_for(table)).request for table in (DIGIMATIC, ID_H)]
    assert requests == [b"\n", b"GA00\r\n"]


@pytest.mark.parametrize(
    ("pattern", "line", "found"),
    [
        ("*{value}", "X-12.5", "-12.5"),
        ("*{value}*", "12.5 mm", "12.5"),
        ("*{value}*", "1: 12.5", None),
        ("*,{value},*", "7,  12.5,0", "12.5"),
        ("0?{value}", "0712.5", "12.5"),
        ("[{value}]", "[  3]", "  3"),
        ("A{value}", "AB3", None),
    ],
)
def test_a_pattern_takes_one_whole_number_or_none(pattern, line, found):
    assert find_value(pattern, line) == found


def test_a_pattern_that_would_hang_a_regular_expression_does_not():
    # By backtracking this takes some 10^50 steps, and meets the suite's time limit.
    pattern = "*1" * 47 + "x{value}" + "*1" * 47 + "x"
    query = ascii_codec.read_value(settings_for(TEXT, pattern=pattern))
    for line in b"1 " * (LONGEST // 2), b"1" * LONGEST, b"1 " * 1000:
        with fails_with("device-protocol"):
            query.decode(line + b"\r")


@pytest.mark.parametrize(
    ("table", "changes", "advice"),
    [
        (TEXT, {"pattern": r"X=(\d+)"}, "no regular expression"),
        (TEXT, {"pattern": "{value},{value}"}, "once"),
        (TEXT, {"pattern": "{value}\r"}, "line's end"),
        (TEXT, {"pattern": "{value} µm"}, "ASCII"),
        (TEXT, {"pattern": "{value}" + "*" * 200}, "200"),
        (TEXT, {"request": r"M\r"}, "double quotes"),
        (TEXT, {"request": ""}, "1 to 200"),
        ({"driver": "ascii-gauge", "preset": "mitutoyo-01a"}, {"unit": "mm"}, "decimals"),
        ({"driver": "ascii-gauge", "preset": "mitutoyo-01a"}, {"decimals": 3}, "unit"),
        (DL_EN1, {"port": "/dev/ttyS0"}, "tcp://HOST:64000"),
        (DL_EN1, {"response_time": 0.1}, "tells its own"),
        (OPTONCDT, {"port": "/dev/ttyS0", "baud": 115200}, "240000 baud"),
        (OPTONCDT, {"commands": ["A\nB"]}, "pattern"),
    ],
)
def test_a_mistake_is_told_with_its_cure(table, changes, advice):
    with pytest.raises(ValidationError, match=re.escape(advice)):
        settings_for(table, **changes)
