"""The driver of a made-up probe.

The byte 05 asks for a reading. The reply is a status (0 is good), the reading in nanometres as four
bytes with the high one first, and the sum of those five bytes.
"""

import struct
from typing import NamedTuple

from pydantic import Field

from gaugecell_drivers import DeviceError, Gauge, Sample
from gaugecell_drivers.line import Query
from gaugecell_drivers.polled import PolledDevice
from gaugecell_drivers.settings import SerialSettings

REQUEST = b"\x05"
BODY = struct.Struct(">Bi")


class Reading(NamedTuple):
    status: int
    nanometres: int


def decode(data: bytes) -> Reading | None:
    """Gets all bytes since the request, and gives None until they are enough."""
    if len(data) <= BODY.size:
        return None
    if sum(data[: BODY.size]) % 256 != data[BODY.size]:
        raise DeviceError("device-protocol", f"bad checksum in the reply {data[:6].hex(' ')}")
    return Reading(*BODY.unpack_from(data))


class ProbeSettings(SerialSettings):
    response_time: float = Field(default=0.002, ge=0, description="As its filter is set, in s")


class Probe(PolledDevice, Gauge):
    Settings = ProbeSettings
    settings: ProbeSettings

    @property
    def response_time(self) -> float:
        return self.settings.response_time

    async def read(self) -> Sample:
        self._require_connection()
        reading, time, latency = await self._ask(self._ping())
        if reading.status:
            raise self._error("sensor-error", f"the probe's status is {reading.status}")
        return Sample(reading.nanometres / 1e6, time, latency)

    def _ping(self) -> Query[Reading]:
        return Query(REQUEST, decode)

    async def _probe(self) -> None:
        await self._ask(self._ping())
