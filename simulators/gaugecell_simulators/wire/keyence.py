"""GT2 amplifiers behind a DL-RS1A whose switch is set to read-only."""

import math
import re

from gaugecell_drivers.keyence.codec import RESPONSE_TIMES, SLOWDOWN_BY_HEAD
from gaugecell_drivers.keyence.dl_rs1a import DlRs1aSettings
from gaugecell_simulators.faults import Fault
from gaugecell_simulators.wire.gauge import GaugeSimulator
from gaugecell_simulators.wire.ports import Connection
from gaugecell_simulators.wire.simulator import Simulator

_PARAMETER_COUNTS = {"M0": 0, "MS": 0, "SR": 2, "SW": 3}
_NO_VALUE = "-999.9998"


class DlRs1aSimulator(GaugeSimulator):
    """One amplifier. Of several on a port, the first to start speaks for the unit."""

    settings: DlRs1aSettings

    def _can_share_with(self, other: Simulator) -> bool:
        return (
            isinstance(other, DlRs1aSimulator)
            and other.settings.amplifier != self.settings.amplifier
        )

    def _handle(self, connection: Connection, data: bytes) -> bytes:
        *lines, rest = data.replace(b"\n", b"").split(b"\r")
        if self is self._neighbours()[0]:
            for line in filter(None, lines):
                answer = self._answer(line[:64].decode("ascii", "replace"))
                self._reply(connection, f"{answer}\r\n".encode("ascii", "replace"))
        return rest

    def _answer(self, line: str) -> str:
        word, *parameters = line.split(",")
        if word not in _PARAMETER_COUNTS:
            return f"ER,{word[:2]},00"
        if len(parameters) != _PARAMETER_COUNTS[word]:
            return f"ER,{word},21"
        fitted = {amplifier.settings.amplifier: amplifier for amplifier in self._neighbours()}
        row = [fitted.get(place) for place in range(max(fitted) + 1)]
        if word in ("M0", "MS"):
            values = [amplifier._value() if amplifier else _NO_VALUE for amplifier in row]
            go = "4," if word == "MS" else ""
            return ",".join([word, *(go + value for value in values)])
        place, item, *_ = parameters
        if not re.fullmatch("[0-9]{2},[0-9]{3}", f"{place},{item}"):
            return f"ER,{word},20"
        if int(place) >= len(row):
            return f"ER,{word},65"
        if word == "SW":
            return "ER,SW,67"
        data = (row[int(place)] or self)._item(int(item))
        return "ER,SR,22" if data is None else f"{line},{data}"

    def _item(self, number: int) -> str | None:
        # The quickest setting that is no quicker than the table's gauge really is.
        slowdown = SLOWDOWN_BY_HEAD[self.settings.head]
        too_quick = sum(slowdown * time < self.table.lag - 1e-9 for time in RESPONSE_TIMES[:-1])
        items = {6: f"{int(self._has(Fault.ERROR_VALUE)):05}", 103: str(too_quick), 110: "0"}
        return items.get(number)

    def _value(self) -> str:
        reading = self._reading()
        if math.isnan(reading):
            return "+EEE.EEEE"
        return f"{reading if abs(reading) < 199.9999 else math.copysign(999.9999, reading):+z09.4f}"
