"""The DL-EN1's commands, as bytes. No I/O. A value is a whole number of the last digit shown."""

import re

from gaugecell_drivers.errors import DeviceError
from gaugecell_drivers.keyence.commands import RESPONSE_TIMES, SLOWDOWN_BY_HEAD, Refusals, query
from gaugecell_drivers.line import Query
from gaugecell_drivers.text import senseless

_VALUES = re.compile(r"M0(,[+-][0-9]{9}){1,15}")
# All would pass for numbers. `SR` gives them a digit shorter, so nothing from there on counts.
_SPECIAL_VALUES = {
    100_000_000: "the amplifier reports an error",
    99_999_999: "the head is over its range",
    -99_999_999: "the head is under its range",
    -99_999_998: "the amplifier has no valid value",
}
_LEAST_SPECIAL = 9_999_998
_REFUSALS: Refusals = {
    "009": ("device-refused", "value out of range"),
    "012": ("device-refused", "it cannot do that now"),
    "014": ("device-refused", "that item cannot be written"),
    "016": ("device-refused", "that item cannot be read"),
    "020": ("device-refused", 'no such item; for an IL amplifier write head = "IL"'),
    "022": ("device-refused", "no such amplifier; the first is amplifier = 1"),
    "031": ("device-refused", "the amplifier is still starting, or does not support this"),
    "254": ("device-refused", "the unit is still starting, or has a system error"),
    "255": ("device-refused", "bad format"),
}


def read_value(amplifier: int, decimals: int) -> Query[float]:
    """The amplifier's reading in mm."""

    def parse(line: str) -> float:
        counts = _counts(line)
        if amplifier > len(counts):
            raise DeviceError("device-refused", f"the last amplifier is {len(counts)}")
        count = counts[amplifier - 1]
        if abs(count) >= _LEAST_SPECIAL:
            meaning = _SPECIAL_VALUES.get(count, "no amplifier shows such a value")
            raise DeviceError("sensor-error", f"{meaning} ({count:+010})")
        return float(count / 10**decimals)

    return query("M0", parse, _REFUSALS)


def count_amplifiers() -> Query[int]:
    return query("M0", lambda line: len(_counts(line)), _REFUSALS)


def read_decimals(amplifier: int) -> Query[int]:
    """How many of a value's digits lie behind the point."""
    return _read_digit(f"FR,{amplifier:02},037", highest=6)


def read_response_setting(amplifier: int) -> Query[int]:
    """A GT2's. On other amplifiers the item means something else."""
    return _read_digit(f"SR,{amplifier:02},132", highest=len(RESPONSE_TIMES) - 1)


def response_time(setting: int, head: str) -> float:
    return RESPONSE_TIMES[setting] * SLOWDOWN_BY_HEAD[head]


def unit_delay(amplifiers: int) -> float:
    """The seconds that the unit adds. The manual's 7.8 ms for one and 9.8 for two, continued."""
    return 0.0058 + 0.002 * amplifiers


def _counts(line: str) -> list[int]:
    if not _VALUES.fullmatch(line):
        raise senseless(line)
    return [int(value) for value in line.split(",")[1:]]


def _read_digit(command: str, highest: int) -> Query[int]:
    def parse(line: str) -> int:
        if not re.fullmatch(rf"{command},\+0{{8}}[0-{highest}]", line):
            raise senseless(line)
        return int(line[-1])

    return query(command, parse, _REFUSALS)
