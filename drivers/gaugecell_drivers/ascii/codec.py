"""A request and its line of text, as bytes. No I/O. There is no checksum, so the form is all."""

import re
from functools import partial

from gaugecell_drivers.ascii.pattern import LONGEST, decimals_of, find_value, matches
from gaugecell_drivers.ascii.settings import AsciiGaugeSettings
from gaugecell_drivers.errors import DeviceError
from gaugecell_drivers.line import Query
from gaugecell_drivers.text import senseless


def read_value(settings: AsciiGaugeSettings) -> Query[float]:
    """The reading in mm."""
    return Query(settings.request.encode(), partial(_decode, settings))


def _decode(settings: AsciiGaugeSettings, data: bytes) -> float | None:
    # The LF of the last reply's CR LF may come first, and so may an echo.
    for line in re.split("[\r\n]", data.decode("ascii", "replace"))[:-1]:
        if line.strip() not in ("", settings.request.strip()):
            return _interpret(settings, line)
    return None


def _interpret(settings: AsciiGaugeSettings, line: str) -> float:
    if len(line) > LONGEST or not line.isascii():
        raise senseless(line)
    for pattern, meaning in settings.errors.items():
        if matches(pattern, line):
            raise DeviceError("sensor-error", f"{meaning} ({line!a})")
    if (text := find_value(settings.pattern, line)) is None:
        reason = f"the reply {line!a} does not fit the pattern {settings.pattern!a} in just one way"
        raise DeviceError("device-protocol", reason)
    number = float(text.replace(" ", ""))
    if number in settings.error_values:
        raise DeviceError("sensor-error", f"the gauge sends {text.strip()}: is anything in range?")
    if settings.width not in (None, len(text)):
        reason = f"the number in {line!a} has {len(text)} characters, and width is {settings.width}"
        raise DeviceError("device-protocol", reason)
    # Inches read as mm make every part 25 times better than it is.
    if settings.decimals not in ("any", decimals_of(text)):
        raise DeviceError(
            "sensor-error",
            f"{text.strip()} has {decimals_of(text)} decimals, and decimals is "
            f"{settings.decimals}; is the gauge still set to {settings.unit}?",
        )
    lowest, highest = settings.plausible_mm
    if not lowest <= number * settings.mm_per_count <= highest:
        reason = f"{number * settings.scale:.6g} {settings.unit} is implausible"
        raise DeviceError("sensor-error", reason)
    return number * settings.mm_per_count
