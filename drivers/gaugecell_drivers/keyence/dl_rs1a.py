"""A Keyence GT2 amplifier, through the DL-RS1A serial unit."""

from typing import Literal

from pydantic import Field

from gaugecell_drivers.keyence import codec
from gaugecell_drivers.line import Query
from gaugecell_drivers.polled import PolledDevice
from gaugecell_drivers.roles import Gauge, Sample
from gaugecell_drivers.settings import SerialSettings


class DlRs1aSettings(SerialSettings):
    baud: Literal[2400, 4800, 9600, 19200, 38400] = Field(
        default=9600, description="As the unit's switches are set, from 2400 to 38400"
    )
    amplifier: int = Field(
        default=0, ge=0, le=14, description="0 for the main unit, 1 to 14 for expansion units"
    )
    head: Literal["H", "A", "P"] = Field(
        default="P",
        description="The letter after GT2- on the head. `P` is four times slower than `H` and `A`",
    )


class DlRs1aGauge(PolledDevice, Gauge):
    Settings = DlRs1aSettings
    settings: DlRs1aSettings
    _response_time: float | None = None

    @property
    def response_time(self) -> float | None:
        return self._response_time

    async def read(self) -> Sample:
        self._require_connection()
        return Sample(*await self._ask(codec.read_value(self.settings.amplifier)))

    async def describe(self) -> str:
        return f'{await super().describe()} (head = "{self.settings.head}")'

    def _ping(self) -> Query[float]:
        return codec.read_response_time(self.settings.amplifier, self.settings.head)

    async def _probe(self) -> None:
        # Anyone can change it at the amplifier's keys, so it is read again with each heartbeat.
        self._response_time = (await self._ask(self._ping())).value
