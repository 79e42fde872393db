"""Any displacement sensor with a Modbus register map."""

import math
from collections.abc import Sequence

from gaugecell_drivers.modbus.device import ModbusDevice
from gaugecell_drivers.modbus.settings import ModbusGaugeSettings
from gaugecell_drivers.roles import Gauge, Sample

# No sensor resolves this. A float so small has its words or bytes in the wrong order.
_TINIEST = 1e-20


class ModbusGauge(ModbusDevice, Gauge):
    Settings = ModbusGaugeSettings
    settings: ModbusGaugeSettings

    def __init__(self, name: str, settings: ModbusGaugeSettings) -> None:
        super().__init__(name, settings, settings.reading.table, settings.polled_addresses)
        self._delay: float | None = None
        reading = settings.reading
        # An error value is compared as the register would hold it.
        self._error_values = {
            reading.decode(reading.encode(value), reading.address) if reading.is_float else value
            for value in settings.error_values
            if abs(value) < 3.4028235e38 or reading.type == "float64"
        }
        if not reading.is_float:  # a sensor that is out of range saturates
            self._error_values |= set(reading.extremes) - {0}

    @property
    def response_time(self) -> float | None:
        return self._delay if self.settings.response_time is None else self.settings.response_time

    async def read(self) -> Sample:
        self._require_connection()
        words, time, latency = await self._poll()
        return Sample(self._interpret(words), time, latency)

    async def _probe(self) -> None:
        hold_time, delay = self.settings.hold_time, self.settings.delay
        words = await self._poll_if_able()
        if hold_time and (held := await self._read_number(hold_time)):
            raise self._error(
                "device-refused",
                f"the sensor hides a dropout by repeating its last reading ({hold_time.table} "
                f"register {hold_time.address} is {held:g}); set that register to 0",
            )
        if delay and self.settings.response_time is None:
            if words and delay.table == self._table and {*delay.addresses} <= {*self._addresses}:
                microseconds = delay.decode(words, self._addresses.start)
            else:
                microseconds = await self._read_number(delay)
            if not 0 <= microseconds <= 60e6:
                raise self._error("device-protocol", f"{microseconds:g} µs is no response time")
            self._delay = microseconds / 1e6

    def _interpret(self, words: Sequence[int]) -> float:
        settings, first = self.settings, self._addresses.start
        raw = settings.reading.decode(words, first)
        if math.isnan(raw) or raw in self._error_values:
            raise self._error("sensor-error", f"the sensor sends {raw:g}: is anything in range?")
        status = settings.status
        if status and (state := status.decode(words, first)) not in status.good:
            raise self._error(
                "sensor-error",
                f"the signal's status is {state:g}, and status.good is {list(status.good)}",
            )
        lowest, highest = settings.plausible_mm
        if 0 < abs(raw) < _TINIEST or not lowest <= raw * settings.mm_per_count <= highest:
            raise self._error(
                "sensor-error",
                f"{raw * settings.scale:.6g} {settings.unit} is implausible; "
                f"by order, it reads {self._in_every_order(words)}",
            )
        return raw * settings.mm_per_count

    def _in_every_order(self, words: Sequence[int]) -> str:
        reading, readings = self.settings.reading, []
        for word_order in ("big", "little") if reading.count > 1 else (None,):
            for byte_order in "big", "little":
                orders = {"word_order": word_order, "byte_order": byte_order}
                raw = reading.model_copy(update=orders).decode(words, self._addresses.start)
                keys = ", ".join(f'{key} = "{order}"' for key, order in orders.items() if order)
                readings.append(f"{raw * self.settings.scale:.6g} with {keys}")
        return "; ".join(readings)
