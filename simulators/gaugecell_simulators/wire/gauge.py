"""What simulated gauges share, whatever their protocol."""

import time

from gaugecell_drivers import DeviceSettings
from gaugecell_simulators.faults import GAUGE_FAULTS, Fault
from gaugecell_simulators.table.rotary import RotaryTable
from gaugecell_simulators.wire.simulator import Simulator


class GaugeSimulator(Simulator):
    faults = GAUGE_FAULTS

    def __init__(self, settings: DeviceSettings, table: RotaryTable) -> None:
        super().__init__(settings)
        self.table = table
        self._frozen_at = 0.0

    def _reading(self) -> float:
        """In mm: NaN for an error, and infinite out of range."""
        if self._has(Fault.ERROR_VALUE):
            return float("nan")
        if self._has(Fault.FROZEN):
            return self._frozen_at
        return self.table.reading(time.monotonic()) + self._drift()

    def _strike(self, fault: Fault) -> None:
        if fault is Fault.FROZEN:
            self._frozen_at = self.table.reading(time.monotonic()) + self._drift()
