from pydantic import Field

from gaugecell_drivers.settings import SerialSettings


class Smc100Settings(SerialSettings):
    baud: int = Field(default=57600, ge=50, le=12_000_000, description="The serial line's speed")
    address: int = Field(default=1, ge=1, le=31, description="The controller's place in its chain")
    scale: float = Field(
        default=1.0, gt=0, description="Degrees, or mm for a lift, in one unit of the controller"
    )
    top_speed: float | None = Field(
        default=None, gt=0, description="In degrees or mm a second. By default the controller's own"
    )
    tolerance: float = Field(
        default=0.01, gt=0, description="How far from its target a move may end, in degrees or mm"
    )
    poll_interval: float = Field(
        default=0.005, ge=0, le=1, description="Seconds between position queries during a move"
    )
    home_timeout: float = Field(default=120.0, gt=0, description="Seconds that homing may take")
    stop_timeout: float = Field(
        default=3.0, gt=0, description="Seconds from a stop command to the standstill"
    )
