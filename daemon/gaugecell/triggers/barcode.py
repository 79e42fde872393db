"""Starts from a barcode reader. A code that cannot start its part at once never does."""

import asyncio
import time
from collections.abc import Mapping

from gaugecell.records.result import Result
from gaugecell.station.alarms import Alarms
from gaugecell.station.orders import Observer, RefusalError
from gaugecell.station.station import Station
from gaugecell.triggers.rules import order_for
from gaugecell_drivers import CodeReader

_ALARM = "barcode"


class BarcodeTrigger(Observer):
    def __init__(self, station: Station, alarms: Alarms) -> None:
        self._station = station
        self._alarms = alarms
        self._codes: asyncio.Queue[str] = asyncio.Queue(1)
        self._last_code, self._last_seen = "", 0.0

    async def plans_changed(self) -> None:
        settings = self._station.config.barcode
        for name, device in self._station.equipment.devices.items():
            if isinstance(device, CodeReader):
                device.on_code = self._scanned if settings and name == settings.device else None
        if settings is None:
            self._alarms.clear(_ALARM)

    def part_finished(self, result: Result, profiles: Mapping[str, str]) -> None:
        # The measured part still lies before the reader.
        self._last_seen = time.monotonic()

    async def run(self) -> None:
        while True:
            code = await self._codes.get()
            if (settings := self._station.config.barcode) is None:
                continue
            try:
                await self._station.start(order_for(code, settings.rules, "barcode"))
            except RefusalError as refusal:
                self._refuse(code, refusal)
            else:
                self._alarms.clear(_ALARM)

    def _scanned(self, code: str) -> None:
        settings, moment = self._station.config.barcode, time.monotonic()
        in_hand = self._station.current is not None or self._codes.full()
        recent = settings is not None and moment - self._last_seen < settings.repeat_after
        repeated = code == self._last_code and (in_hand or recent)
        if in_hand and not repeated:
            self._refuse(code, RefusalError("busy", "another part is being measured"))
            return
        self._last_code, self._last_seen = code, moment
        if not repeated:
            self._codes.put_nowait(code)

    def _refuse(self, code: str, refusal: RefusalError) -> None:
        self._alarms.replace(_ALARM, refusal.code, f"the code {code!r} started nothing: {refusal}")
