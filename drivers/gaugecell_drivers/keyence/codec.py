"""The DL-RS1A's commands, as bytes. No I/O. Replies have no checksum, so their form is all."""

import re
from collections.abc import Callable
from typing import TypeVar

from gaugecell_drivers.errors import DeviceError, DeviceErrorCode
from gaugecell_drivers.line import Query
from gaugecell_drivers.text import senseless, whole_lines

T = TypeVar("T")

#: Seconds by the amplifier's setting, for H and A heads.
RESPONSE_TIMES = (0.003, 0.005, 0.01, 0.1, 0.5, 1.0)
SLOWDOWN_BY_HEAD = {"H": 1, "A": 1, "P": 4}

_RESPONSE_TIME_ITEM = 103
_VALUE = re.compile(r"[+-]([0-9]{3}\.[0-9]{4}|EEE\.EEEE)")
_HIGHEST_VALUE = 199.9999
# Three of these would pass for numbers.
_SPECIAL_VALUES = {
    "+EEE.EEEE": "the amplifier reports an error",
    "+999.9999": "the head is over its range",
    "-999.9999": "the head is under its range",
    "-999.9998": "the amplifier has no valid value",
}
_ERRORS: dict[str, tuple[DeviceErrorCode, str]] = {
    "00": ("device-refused", "unknown command"),
    "02": ("sensor-error", "the amplifier does not answer"),
    "20": ("device-refused", "wrong length"),
    "21": ("device-refused", "wrong number of parameters"),
    "22": ("device-refused", "bad parameter"),
    "29": ("device-refused", "serial error; check baud, data_bits and parity"),
    "65": ("device-refused", "no such amplifier; the main unit is amplifier = 0"),
}


def read_value(amplifier: int) -> Query[float]:
    """The amplifier's reading in mm."""

    def parse(line: str) -> float:
        word, *values = line.split(",")
        if word != "M0" or not values or not all(map(_VALUE.fullmatch, values)):
            raise senseless(line)
        if amplifier >= len(values):
            raise DeviceError("device-refused", f"the last amplifier is {len(values) - 1}")
        value = values[amplifier]
        if value in _SPECIAL_VALUES or "E" in value or abs(float(value)) > _HIGHEST_VALUE:
            meaning = _SPECIAL_VALUES.get(value, "no GT2 shows such a value")
            raise DeviceError("sensor-error", f"{meaning} ({value})")
        return float(value)

    return _query("M0", parse)


def read_response_time(amplifier: int, head: str) -> Query[float]:
    """The seconds over which the amplifier averages."""
    command = f"SR,{amplifier:02},{_RESPONSE_TIME_ITEM:03}"

    def parse(line: str) -> float:
        if not (setting := re.fullmatch(command + ",0*([0-5])", line)):
            raise senseless(line)
        return RESPONSE_TIMES[int(setting[1])] * SLOWDOWN_BY_HEAD[head]

    return _query(command, parse)


def _query(command: str, parse: Callable[[str], T]) -> Query[T]:
    word = command[:2]

    def decode(data: bytes) -> T | None:
        for line in whole_lines(data):
            if refusal := re.fullmatch(f"ER,{word},([0-9]{{2}})", line):
                code, meaning = _ERRORS.get(refusal[1], ("device-refused", "see the manual"))
                raise DeviceError(code, f"error {refusal[1]} on {command}: {meaning}")
            is_to_another_command = not line.startswith(word) and line[:3] in ("M0,", "SR,")
            if not is_to_another_command:
                return parse(line)
        return None

    return Query(f"{command}\r\n".encode(), decode)
