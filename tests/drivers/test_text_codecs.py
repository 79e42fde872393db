"""The Keyence and SMC100 codecs, on the lines in their manuals."""

import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaugecell_drivers import DeviceError
from gaugecell_drivers.keyence import codec as keyence
from gaugecell_drivers.smc100 import codec as smc100
from gaugecell_drivers.smc100.codec import Faults, State
from support.devices import decodes


@pytest.mark.parametrize(
    ("amplifier", "reply", "outcome"),
    [
        (0, b"M0,+001.2345", 1.2345),
        (0, b"M0,+000.0000", 0.0),
        (1, b"M0,+EEE.EEEE,-199.9999", -199.9999),
        (0, b"SR,00,103,3\r\nM0,+001.2345", 1.2345),
        (0, b"M0,+EEE.EEEE", "sensor-error"),
        (0, b"M0,+999.9999", "sensor-error"),
        (0, b"M0,-999.9999", "sensor-error"),
        (0, b"M0,-999.9998", "sensor-error"),
        (0, b"M0,+200.0000", "sensor-error"),
        (0, b"ER,M0,02", "sensor-error"),
        (1, b"M0,+001.2345", "device-refused"),
        (0, b"M0,+001.234", "device-protocol"),
        (0, b"M0,001.2345", "device-protocol"),
        (0, b"M0,+0\xb11.2345", "device-protocol"),
        (0, b"MX,+001.2345", "device-protocol"),
        (0, b"M0", "device-protocol"),
    ],
)
def test_keyence_values(amplifier, reply, outcome):
    query = keyence.read_value(amplifier)
    assert query.request == b"M0\r\n"
    assert decodes(query, reply + b"\r\n") == outcome


@pytest.mark.parametrize(
    ("head", "reply", "outcome"),
    [
        ("H", b"SR,09,103,3", 0.1),
        ("P", b"SR,09,103,3", 0.4),
        ("A", b"SR,09,103,0", 0.003),
        ("P", b"SR,09,103,5", 4.0),
        ("H", b"SR,09,103,6", "device-protocol"),
        ("H", b"SR,08,103,3", "device-protocol"),
        ("H", b"ER,SR,65", "device-refused"),
    ],
)
def test_keyence_response_times(head, reply, outcome):
    query = keyence.read_response_time(9, head)
    assert query.request == b"SR,09,103\r\n"
    assert decodes(query, reply + b"\r\n") == outcome


@pytest.mark.parametrize(
    ("query", "request_", "reply", "outcome"),
    [
        (smc100.status(1), b"1TS", b"1TS00000A", (0, State.NOT_HOMED)),
        (smc100.status(1), b"1TS", b"1TS00001E", (0, State.HOMING)),
        (smc100.status(1), b"1TS", b"1TS000028", (0, State.MOVING)),
        (smc100.status(1), b"1TS", b"1TS000033", (0, State.READY)),
        (smc100.status(1), b"1TS", b"1TS00203D", (Faults.FOLLOWING_ERROR, State.DISABLED)),
        (smc100.status(1), b"1TS", b"1TS000099", "device-protocol"),
        (smc100.number(1, "TP"), b"1TP", b"1TP-0.123", -0.123),
        (smc100.number(1, "TP"), b"1TP", b"\x131TP360\x11", 360),
        (smc100.number(1, "TP"), b"1TP", b"11TP5\r\n1TS000033\r\n1TP0", 0),
        (smc100.number(1, "TP"), b"1TP", b"1TPnan", "device-protocol"),
        (smc100.number(1, "VA?"), b"1VA?", b"1VA20", 20),
        (smc100.number(1, "SR?"), b"1SR?", b"1SR25.0", 25),
        (smc100.command(1, "OR"), b"1OR\r\n1TE", b"1TE@", "@"),
        (smc100.command(1, "PR", 360), b"1PR360\r\n1TE", b"1TEG", "G"),
        (smc100.command(12, "PA", 1e-5), b"12PA0.00001\r\n12TE", b"12TE@", "@"),
        (smc100.command(1, "PA", 0), b"1PA0\r\n1TE", b"1TE@", "@"),
    ],
)
def test_smc100_lines(query, request_, reply, outcome):
    assert query.request == request_ + b"\r\n"
    assert decodes(query, reply + b"\r\n") == outcome


noise = st.binary() | st.text("0123456789+-.,Ee\r\n", max_size=24).map(str.encode)


@given(st.sampled_from([b"", b"M0,", b"SR,00,103,", b"ER,M0,", b"1TP", b"1TS"]), noise)
def test_arbitrary_bytes_give_a_finite_value_or_a_device_error(start, rest):
    data = start + rest + b"\r\n"
    for query in keyence.read_value(0), keyence.read_response_time(0, "H"), smc100.number(1, "TP"):
        with suppress(DeviceError):
            assert math.isfinite(query.decode(data) or 0)
    with suppress(DeviceError):
        status = smc100.status(1).decode(data)
        assert status is None or status.state in State
