"""Every codec on arbitrary bytes: no crash, no number that is not finite, no growing buffer.

Noise alone seldom gets past a codec's first check, so most inputs are good replies with a few bytes
changed. Pickling shows the size of all that a decoder holds.
"""

import itertools
import math
import pickle
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaugecell_drivers import DeviceError
from gaugecell_drivers.ascii import codec as ascii_codec
from gaugecell_drivers.barcode import CodeSplitter
from gaugecell_drivers.ipp import codec as ipp
from gaugecell_drivers.keyence import codec as rs1a
from gaugecell_drivers.keyence import en1_codec as en1
from gaugecell_drivers.modbus import codec as modbus
from gaugecell_drivers.optoncdt import codec as optoncdt
from gaugecell_drivers.smc100 import codec as smc100
from support.devices import settings_for
from support.gauges import DIGIMATIC, ID_H, TEXT, block

PIECES = [b"9" * 400, b"9" * 5000, b"e999", b"nan", b"-", b".", b",", b"(", b'"', b"\r\n", b"\xff"]
_edit = st.tuples(
    st.floats(0, 1), st.integers(0, 3), st.binary(max_size=3) | st.sampled_from(PIECES)
)
spoilers = st.binary() | st.lists(_edit, min_size=1, max_size=3)


def spoilt(good, spoiler):
    if isinstance(spoiler, bytes):
        return spoiler + b"\r\n"
    for place, dropped, inserted in spoiler:
        at = int(place * len(good))
        good = good[:at] + inserted + good[at + dropped :]
    return good


def is_finite(outcome):
    if isinstance(outcome, list | tuple):
        return all(map(is_finite, outcome))
    return not isinstance(outcome, float) or math.isfinite(outcome)


def on_line(parse):
    return lambda data: [parse(line) for line in ipp.LineBuffer().feed(data)]


def on_reply(parse):
    return lambda data: parse(optoncdt.parse_reply("GETINFO", data))


def registers(transaction):
    return modbus.read_registers(1, "input", range(202, 204), transaction).decode


def text(table):
    return ascii_codec.read_value(settings_for(table)).decode


CODECS = {
    "modbus": [
        (registers(None), bytes.fromhex("01 04 04 7C 37 42 8B 23 1D")),
        (registers(1), bytes.fromhex("00 01 00 00 00 07 01 04 04 7C 37 42 8B")),
    ],
    "keyence": [
        (rs1a.read_value(0).decode, b"M0,+001.2345\r\n"),
        (rs1a.read_response_time(0, "H").decode, b"SR,00,103,3\r\n"),
        (en1.read_value(2, 4).decode, b"M0,-000002971,+000000358\r\n"),
        (en1.count_amplifiers().decode, b"M0,-000002971\r\n"),
        (en1.read_decimals(1).decode, b"FR,01,037,+000000004\r\n"),
        (en1.read_response_setting(1).decode, b"SR,01,132,+000000003\r\n"),
    ],
    "smc100": [
        (smc100.number(1, "TP").decode, b"1TP-0.123\r\n"),
        (smc100.number(1, "VA?").decode, b"1VA20\r\n"),
        (smc100.status(1).decode, b"1TS00203D\r\n"),
        (smc100.command(1, "OR").decode, b"1TE@\r\n"),
        (smc100.version(1).decode, b"1VE SMC_CC 3.0.2\r\n"),
    ],
    "ipp": [
        (on_line(ipp.parse_response), b"00007 # X(14.0012)\r\n"),
        (on_line(ipp.parse_error), b'Error(3,1008,"GoTo","Out of volume")\r\n'),
        (
            on_line(lambda line: ipp.pick_numbers(line, "X", "ER")),
            b"X(14.0),IJK(1,0,0),ER(1.5)\r\n",
        ),
        (on_line(lambda line: ipp.parse_rows(line, 4)), b"0,14.0012,0,5,0,0,14.0008,5\r\n"),
    ],
    "ascii": [
        (text(DIGIMATIC), b"01A+0000.123\r"),
        (text(ID_H), b"GN00,+0016.2345\r\n"),
        (text(TEXT | {"pattern": "*={value}*", "decimals": "any"}), b"X=12.5 um\r\n"),
    ],
    "optoncdt": [
        (on_reply(optoncdt.parse_model), b"Name: ILD1420-10\r\nMeasuring range: 10.00mm\r\n"),
        (on_reply(optoncdt.parse_counter_place), b"GETOUTINFO_RS422 COUNTER DIST1\r\n"),
    ],
}


@pytest.mark.parametrize("name", CODECS)
@given(spoiler=spoilers)
def test_a_reply_gives_finite_numbers_or_a_device_error(name, spoiler):
    for decode, good in CODECS[name]:
        assert decode(good) not in (None, [])
        with suppress(DeviceError):
            assert is_finite(decode(spoilt(good, spoiler)))


@pytest.mark.parametrize("name", CODECS)
def test_so_does_one_with_any_awkward_piece_in_any_place(name):
    for decode, good in CODECS[name]:
        for at, piece in itertools.product(range(len(good)), PIECES):
            with suppress(DeviceError):
                assert is_finite(decode(good[:at] + piece + good[at:]))


@given(spoilers, st.integers(1, 50))
def test_a_stream_gives_distances_or_tells_why_not(spoiler, size):
    data = spoilt(b"".join(block(n, 1000 * n) for n in range(20)), spoiler)
    decoder = optoncdt.StreamDecoder(10, 0)
    for start in range(0, len(data), size):
        with suppress(DeviceError):
            values, error = decoder.feed(data[start : start + size])
            assert all(-0.1 <= value <= 10.1 or error for value in values)
        assert len(pickle.dumps(decoder)) < 250


@given(spoilers, st.integers(1, 600))
def test_a_barcode_reader_gives_short_single_lines(spoiler, size):
    data, splitter = spoilt(b"\x02S-0017\x03S-0018\r\n", spoiler), CodeSplitter(1)
    for start in range(0, len(data), size):
        for code in splitter.feed(data[start : start + size], 0):
            assert 0 < len(code) <= 512
            assert not {"\r", "\n"} & set(code)
        assert len(pickle.dumps(splitter)) < 800


@pytest.mark.parametrize("byte", [b"1", b" ", b'"', b"(", b"\r", b"A"])
def test_an_endless_line_from_a_cmm_is_neither_kept_nor_brooded_over(byte):
    lines = ipp.LineBuffer()
    for _ in range(8):
        assert lines.feed(byte * 30_000) == []
        assert len(pickle.dumps(lines)) < ipp.LONGEST_LINE + 200
    longest = byte.decode() * (ipp.LONGEST_LINE - 20) + "\x7f"
    for parse, start in [
        (ipp.parse_response, "00001 # "),
        (ipp.parse_error, "Error(3,1,"),
        (ipp.parse_named, "X("),
        (ipp.parse_named, "X"),
        (ipp.parse_numbers, ""),
    ]:
        with pytest.raises(DeviceError):
            parse(start + longest)
