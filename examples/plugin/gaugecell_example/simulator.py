"""The probe's other end, so that `gaugecell simulate` can stand in for it."""

import math

from gaugecell_example.probe import BODY, REQUEST
from gaugecell_simulators import Connection, GaugeSimulator


class ProbeSimulator(GaugeSimulator):
    def _handle(self, connection: Connection, data: bytes) -> bytes:
        for _ in range(data.count(REQUEST)):
            reading = self._reading()
            body = BODY.pack(0, round(reading * 1e6)) if math.isfinite(reading) else BODY.pack(1, 0)
            self._reply(connection, body + bytes([sum(body) % 256]))
        return b""
