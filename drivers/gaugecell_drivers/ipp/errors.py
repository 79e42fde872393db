"""What a server's errors mean to a cell. The number decides, never the text."""

from collections.abc import Iterable

from gaugecell_drivers.errors import DeviceErrorCode
from gaugecell_drivers.ipp.codec import ServerError

#: What a server says to all but `StartSession` and `EndSession` outside a session.
PROTOCOL_ERROR = 8

# These only say that there was another error before.
_CONSEQUENCES = {6, 511, 514}
_CODES: dict[int, DeviceErrorCode] = {
    6: "stalled",
    500: "emergency-stop",
    1011: "stalled",
    **dict.fromkeys((1001, 2001, 2504), "collision"),
    **dict.fromkeys((1003, 1006), "no-touch"),
    **dict.fromkeys((1, 2, 7, PROTOCOL_ERROR), "device-protocol"),
    # Severity 3 by default, but the mistake is in the plan, and the machine is sound.
    **dict.fromkeys(
        (501, 502, *range(505, 512), 1007, 1008, 1502, 1503, 2000, 2002, 2500), "device-refused"
    ),
}


def code_of(error: ServerError) -> DeviceErrorCode:
    code = _CODES.get(error.number, "machine-fault" if error.severity >= 3 else "device-refused")
    fatal = error.severity == 9 and code not in ("collision", "emergency-stop")
    return "machine-fault" if fatal else code


def cause_among(errors: Iterable[ServerError]) -> ServerError | None:
    """The error that ended a transaction, if any did."""
    serious = [error for error in errors if error.severity >= 2]
    return max(serious, key=lambda e: (e.number not in _CONSEQUENCES, e.severity), default=None)
