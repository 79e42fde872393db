"""How the cell is reached over the network."""

from pydantic import Field

from gaugecell.config.section import Port, Section

LOOPBACK = "127.0.0.1"


class MqttSettings(Section):
    host: str | None = Field(
        default=None, min_length=1, description="The broker; left out, the embedded one is started"
    )
    port: Port = Field(default=1883, description="The broker's port")
    prefix: str = Field(
        default="gaugecell",
        pattern=r"^[A-Za-z0-9_-]+(/[A-Za-z0-9_-]+)*$",
        description="The levels before the cell's name in every topic",
    )
    keepalive: int = Field(
        default=10, ge=1, le=600, description="Seconds; also the deadline for the broker's answers"
    )
    require_token: bool = Field(
        default=False, description="Refuse a start or a reset without the token in `state`"
    )

    @property
    def address(self) -> str:
        return self.host or LOOPBACK


class DashboardSettings(Section):
    port: Port = Field(default=8080, description="The HTTP port, on loopback")
