"""What all devices share: settings, and a connection that is kept up for ever."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

from pydantic import BaseModel, ConfigDict, Field

from gaugecell_drivers.errors import DeviceError


class DeviceSettings(BaseModel):
    """The base of every driver's settings. Give each field a description."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    driver: str = Field(description="The driver's name")
    port: str = Field(description="A serial device, `socket://HOST:PORT` or `tcp://HOST:PORT`")


class Device(ABC):
    Settings: ClassVar[type[DeviceSettings]]

    def __init__(self, name: str, settings: DeviceSettings) -> None:
        self.name = name
        self.connected = False
        #: How many times it has connected. Whatever was learned on an earlier connection is void.
        self.connections = 0
        #: Why it is not connected.
        self.problem: DeviceError | None = None

    @abstractmethod
    async def connect(self) -> None:
        """Make one attempt to connect. Moves nothing."""

    @abstractmethod
    async def close(self) -> None: ...

    @abstractmethod
    async def describe(self) -> str:
        """A present reading or state, in a line for a person. Moves nothing."""

    @abstractmethod
    async def keep_connected(self, on_change: Callable[[DeviceError | None], None]) -> None:
        """Connect, watch and reconnect with back-off until cancelled, then close.

        `on_change` gets None on each connect, the cause when the connection is lost or first
        cannot be made, and any latching error that the device reports unasked.
        """
