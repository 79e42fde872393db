"""What the codecs of line-based ASCII protocols share."""

from gaugecell_drivers.errors import DeviceError


def whole_lines(data: bytes) -> list[str]:
    """The lines that have come to their end. Other bytes than ASCII turn into U+FFFD."""
    return data.decode("ascii", "replace").split("\r\n")[:-1]


def senseless(line: str) -> DeviceError:
    return DeviceError("device-protocol", f"the reply {line[:80]!a} makes no sense")
