"""A Keyence GT2 or IL amplifier, through the DL-EN1 Ethernet unit."""

from typing import Literal, Self

from pydantic import Field, model_validator

from gaugecell_drivers.keyence import en1_codec as codec
from gaugecell_drivers.line import Query
from gaugecell_drivers.polled import PolledDevice
from gaugecell_drivers.roles import Gauge, Sample
from gaugecell_drivers.settings import SerialSettings


class DlEn1Settings(SerialSettings):
    amplifier: int = Field(default=1, ge=1, le=15, description="Its place in the row, from 1")
    head: Literal["H", "A", "P", "IL"] = Field(
        description="`H`, `A` or `P`, the letter after GT2- on the head, or `IL` for a laser"
    )
    response_time: float | None = Field(
        default=None, ge=0, le=60, description="The seconds over which an IL amplifier averages"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.endpoint.scheme != "tcp":
            raise ValueError("a DL-EN1 is on the network; write tcp://HOST:64000")
        if self.response_time is not None and self.head != "IL":
            raise ValueError("a GT2 tells its own response_time, so leave that out")
        return self


class DlEn1Gauge(PolledDevice, Gauge):
    Settings = DlEn1Settings
    settings: DlEn1Settings
    _decimals = 0
    _response_time: float | None = None

    @property
    def response_time(self) -> float | None:
        return self._response_time

    async def read(self) -> Sample:
        self._require_connection()
        return Sample(*await self._ask(codec.read_value(self.settings.amplifier, self._decimals)))

    def _ping(self) -> Query[int]:
        return codec.read_decimals(self.settings.amplifier)

    async def _probe(self) -> None:
        # Heads are swapped and keys are pressed, so all of this is asked for again and again.
        settings = self.settings
        self._decimals = (await self._ask(self._ping())).value
        own = settings.response_time
        if settings.head != "IL":
            setting = await self._ask(codec.read_response_setting(settings.amplifier))
            own = codec.response_time(setting.value, settings.head)
        if own is not None:
            amplifiers = await self._ask(codec.count_amplifiers())
            self._response_time = own + codec.unit_delay(amplifiers.value)
