"""Any absolute rotary encoder with a Modbus register map."""

import math

from gaugecell_drivers.modbus.device import ModbusDevice
from gaugecell_drivers.modbus.settings import ModbusEncoderSettings
from gaugecell_drivers.roles import Encoder, Sample


class ModbusEncoder(ModbusDevice, Encoder):
    Settings = ModbusEncoderSettings
    settings: ModbusEncoderSettings

    def __init__(self, name: str, settings: ModbusEncoderSettings) -> None:
        super().__init__(name, settings, settings.position.table, settings.position.addresses)

    async def read(self) -> Sample:
        self._require_connection()
        settings, per_turn = self.settings, self.settings.counts_per_turn
        words, time, latency = await self._poll()
        count = settings.position.decode(words, settings.position.address)
        if not math.isfinite(count) or (settings.turns and abs(count) >= settings.turns * per_turn):
            raise self._error(
                "sensor-error",
                f"the count {count} is implausible; check word_order, counts_per_turn and turns",
            )
        within_turn = (-count if settings.reverse else count) % per_turn
        return Sample(360 * within_turn / per_turn % 360, time, latency)

    async def describe(self) -> str:
        return f"{(await self.read()).value:.3f}°"
