"""The base of drivers whose device only speaks when it is asked."""

import asyncio
import time
from abc import abstractmethod
from typing import Any, ClassVar, TypeVar

from gaugecell_drivers.device import Device
from gaugecell_drivers.errors import DeviceError
from gaugecell_drivers.line import Line, Query, Reply, is_an_answer
from gaugecell_drivers.settings import SerialSettings
from gaugecell_drivers.transports import SerialFormat

T = TypeVar("T")

_LONGEST_COURTESY = 30.0


class PolledDevice(Device):
    settings: SerialSettings
    _xonxoff: ClassVar[bool] = False
    _line: Line | None = None

    @property
    def _address(self) -> int:
        """What tells this device's replies from those of others on its line."""
        return 0

    @property
    def _pause(self) -> float:
        return self.settings.pause

    @abstractmethod
    def _ping(self) -> Query[Any] | None:
        """A request that changes nothing, or None if replies carry their request's number."""

    async def _open(self) -> None:
        settings = self.settings
        self._line = line = Line.at(settings.endpoint)
        give_up = time.monotonic() + _LONGEST_COURTESY
        while line.is_better_left_to_others(self._address) and time.monotonic() < give_up:  # noqa: ASYNC110
            await asyncio.sleep(0.02)
        form = SerialFormat.of(settings, self._xonxoff)
        with self._naming_errors():
            await line.attach(self, form, lambda why: self._lose(self._error(why.code, why.reason)))
        await asyncio.sleep(settings.connect_pause)

    async def _close(self) -> None:
        if self._line:
            await self._line.detach(self)

    async def _ask(self, query: Query[T]) -> Reply[T]:
        assert self._line
        try:
            reply = await self._line.ask(
                self._address, query, self._ping(), self.settings.timeout, self._pause
            )
        except DeviceError as error:
            if is_an_answer(error):
                self._heard()
            raise self._error(error.code, error.reason) from error
        self._heard()
        return reply
