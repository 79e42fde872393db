from abc import abstractmethod

from gaugecell_drivers.device import Device


class Thermometer(Device):
    @abstractmethod
    async def read(self) -> float:
        """A finite temperature in °C."""
