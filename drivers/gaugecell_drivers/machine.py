"""The rules that every moving device keeps, whatever its protocol.

- A latching error stands until `reset`, across reconnects, and nothing moves meanwhile.
- From the moment a move is sent until the device is seen at rest, it is *under way*. A failure in
  that time ends in a confirmed stop, or else in `stop-unconfirmed`.
- No move that was asked for before a `stop` outlives it.
"""

import asyncio
from abc import abstractmethod
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from gaugecell_drivers.errors import DeviceError
from gaugecell_drivers.roles import Machine
from gaugecell_drivers.settings import DeviceSettings


class GuardedMachine(Machine):
    def __init__(self, name: str, settings: DeviceSettings) -> None:
        super().__init__(name, settings)
        self._under_way = False
        #: Until then it may be busy with a move from a run of ours that was killed.
        self._ever_seen_at_rest = False
        self._stops = 0
        self._stops_before_job = 0
        self._one_job = asyncio.Lock()
        self._one_stop = asyncio.Lock()

    @abstractmethod
    async def _halt(self) -> None:
        """Tell the device to stop, and raise unless it is then seen at rest."""

    @abstractmethod
    async def _clear(self) -> None:
        """Clear the errors of a device at rest, and latch any whose cause is still there."""

    async def stop(self) -> None:
        self._stops += 1
        async with self._one_stop:
            try:
                self._require_connection()
                await self._halt()
                self._under_way = False
            except DeviceError as error:
                if self._under_way or not self._ever_seen_at_rest:
                    raise self._latch_unconfirmed(error) from error

    async def reset(self) -> None:
        self._require_connection()
        if self._under_way:
            await self.stop()
        async with self._one_job:
            standing, self.fault = self.fault, None
            try:
                await self._clear()
            except BaseException:
                self.fault = self.fault or standing
                raise
            self._require_no_fault()

    @asynccontextmanager
    async def _job(self) -> AsyncIterator[None]:
        """Wrap whatever moves. Call `_require_leave_to_move` just before each move goes out."""
        stops = self._stops
        async with self._one_job:
            async with self._one_stop:
                self._stops_before_job = stops
            self._require_leave_to_move()
            try:
                if self._under_way:  # an earlier job was cancelled
                    await self._halt()
                    self._under_way = False
                yield
            except DeviceError as error:
                if self._under_way:
                    await self.stop()
                if error.latches:
                    self._latch(error)
                self._require_no_fault()
                raise

    def _require_leave_to_move(self) -> None:
        self._require_no_fault()
        self._require_connection()
        if self._stops != self._stops_before_job:
            raise self._error("stalled", "the move was stopped")

    def _require_no_fault(self) -> None:
        if self.fault:
            raise self._error(self.fault.code, self.fault.reason)

    def _latch(self, fault: DeviceError) -> None:
        if self.fault is None or self.fault.code != fault.code:
            self.fault = fault
            if self.connected:
                self._on_change(fault)

    def _latch_unconfirmed(self, cause: DeviceError) -> DeviceError:
        fault = self._error("stop-unconfirmed", f"it may still be moving: {cause.reason}")
        self._latch(fault)
        return fault

    def _lose(self, cause: DeviceError) -> None:
        if self.connected and self._under_way:
            self._latch_unconfirmed(cause)
        super()._lose(cause)
