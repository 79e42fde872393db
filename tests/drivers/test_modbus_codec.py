from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaugecell_drivers import DeviceError
from gaugecell_drivers.modbus.codec import read_registers
from gaugecell_drivers.modbus.registers import Register
from support.devices import COUNT, FLOAT, decodes

DISTANCE = read_registers(1, "input", range(202, 204))
DISTANCE_REPLY = bytes.fromhex("01 04 04 7C 37 42 8B 23 1D")
OVER_TCP = read_registers(1, "input", range(202, 204), transaction=0x0102)


def framed(text):
    """With the checksum, worked out bit by bit as the Modbus specification does."""
    data, crc = bytes.fromhex(text), 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return data + crc.to_bytes(2, "little")


def test_the_baumer_frames():
    assert read_registers(1, "input", range(200, 213)).request.hex(" ") == "01 04 00 c8 00 0d b0 31"
    assert DISTANCE.request.hex(" ") == "01 04 00 ca 00 02 51 f5"
    words = decodes(DISTANCE, DISTANCE_REPLY)
    assert Register(**FLOAT).decode(words, 202) == pytest.approx(69.743, abs=5e-4)


def test_the_lika_frames():
    query = read_registers(1, "input", range(1, 3))
    assert query.request.hex(" ") == "01 04 00 01 00 02 20 0b"
    words = decodes(query, bytes.fromhex("01 04 04 00 00 2F F0 E7 F0"))
    assert Register(**COUNT).decode(words, 1) == 12272


@pytest.mark.parametrize("before", [DISTANCE.request, framed("02 04 04 00 00 00 00"), b"\x00\xff"])
def test_an_echo_or_another_devices_reply_is_passed_over(before):
    assert decodes(DISTANCE, before + DISTANCE_REPLY) == [0x7C37, 0x428B]


@pytest.mark.parametrize(
    ("reply", "code"),
    [
        (framed("01 84 02"), "device-refused"),
        (framed("01 84 04"), "sensor-error"),
        (framed("01 84 0B"), "device-timeout"),
        (framed("01 04 02 7C 37"), "device-protocol"),
        (framed("01 04 06 7C 37 42 8B 00 00"), "device-protocol"),
        (DISTANCE_REPLY[:-1] + b"\x00", "device-protocol"),
    ],
)
def test_refusals_wrong_lengths_and_bad_checksums(reply, code):
    assert decodes(DISTANCE, reply) == code


def test_no_flipped_bit_gives_a_reading():
    for bit in range(8 * len(DISTANCE_REPLY)):
        spoilt = (int.from_bytes(DISTANCE_REPLY) ^ 1 << bit).to_bytes(len(DISTANCE_REPLY))
        with suppress(DeviceError):
            assert DISTANCE.decode(spoilt) is None


def test_tcp_takes_only_the_reply_with_its_number():
    assert OVER_TCP.request.hex(" ") == "01 02 00 00 00 06 01 04 00 ca 00 02"
    old = bytes.fromhex("01 01 00 00 00 07 01 04 04 11 11 22 22")
    own = bytes.fromhex("01 02 00 00 00 07 01 04 04 7C 37 42 8B")
    assert decodes(OVER_TCP, old + own) == [0x7C37, 0x428B]


@pytest.mark.parametrize(
    "rest", ["05 01 04 02 7C 37", "07 02 04 04 7C 37 42 8B", "07 01 03 04 7C 37 42 8B"]
)
def test_tcp_checks_length_device_and_function(rest):
    assert decodes(OVER_TCP, bytes.fromhex("01 02 00 00 00 " + rest)) == "device-protocol"


@pytest.mark.parametrize(
    ("word_order", "byte_order", "words"),
    [
        ("big", "big", [0xAABB, 0xCCDD]),
        ("little", "big", [0xCCDD, 0xAABB]),
        ("big", "little", [0xBBAA, 0xDDCC]),
        ("little", "little", [0xDDCC, 0xBBAA]),
    ],
)
def test_all_four_orders(word_order, byte_order, words):
    register = Register(**COUNT | {"word_order": word_order, "byte_order": byte_order})
    assert register.encode(0xAABBCCDD) == words
    assert register.decode([0, *words], 0) == 0xAABBCCDD


@given(st.sampled_from([b"", b"\x01\x04", b"\x01\x84", b"\x01\x02\x00\x00\x00"]), st.binary())
def test_arbitrary_bytes_give_the_right_count_or_a_device_error(start, rest):
    for query in DISTANCE, OVER_TCP:
        with suppress(DeviceError):
            words = query.decode(start + rest)
            assert words is None or len(words) == 2
