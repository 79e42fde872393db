"""Measuring with a CMM through its I++ DME server."""

import logging
import math
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from gaugecell_drivers.errors import DeviceError
from gaugecell_drivers.ipp import codec
from gaugecell_drivers.ipp.client import IppClient
from gaugecell_drivers.ipp.codec import numbers
from gaugecell_drivers.ipp.scans import CirclePath, LinePath, Path, ScanCheck, along, unit
from gaugecell_drivers.ipp.settings import IppSettings
from gaugecell_drivers.roles import Cmm, Touch, Vector

log = logging.getLogger(__name__)

_CLAMPED = 504
_SLOWEST_SCAN = 0.5  # mm/s, to set a deadline by when the speed is the machine's own


class IppCmm(IppClient, Cmm):
    Settings = IppSettings

    def __init__(self, name: str, settings: IppSettings) -> None:
        super().__init__(name, settings)
        self._properties: dict[str, float] = {}
        self._tip_radius: float | None = None

    async def describe(self) -> str:
        self._require_connection()
        if self.fault:
            return f"waiting for a reset: {self.fault.reason}"
        if self._session.busy and self._under_way:
            return "moving"
        with self._naming_errors():
            tool = await self._tool()
            if not await self._is_homed():
                return f"not homed, tool {tool}"
            x, y, z = await self._position()
        return f"at X {x:.3f}, Y {y:.3f}, Z {z:.3f}, tool {tool}"

    async def position(self) -> Vector:
        self._require_connection()
        with self._naming_errors():
            return await self._position()

    async def prepare(self, tool: str, origin: Vector, rotation: float = 0.0) -> None:
        async with self._job():
            with self._naming_errors():
                await self._recover()
                # Set first, so that whatever voids it meanwhile has the last word.
                self._prepared, self._properties, self._tip_radius = True, {}, None
                try:
                    await self._set_up(tool, origin, rotation)
                except BaseException:
                    self._prepared = False
                    raise

    async def move_to(
        self, x: float | None = None, y: float | None = None, z: float | None = None
    ) -> None:
        async with self._prepared_job():
            target = {"X": x, "Y": y, "Z": z}
            axes = [f"{axis}({numbers(to)})" for axis, to in target.items() if to is not None]
            if axes:
                await self._move(f"GoTo({','.join(axes)})", self.settings.move_timeout)

    async def touch(self, point: Vector, normal: Vector, approach: float) -> Touch:
        async with self._prepared_job():
            return await self._touch(point, unit(normal, "the touch's normal"), approach)

    async def scan_circle(
        self,
        center: Vector,
        start: Vector,
        axis: Vector,
        *,
        sweep: float,
        surface_angle: float,
        step: float,
        approach: float,
        on_points: Callable[[list[Vector]], None],
    ) -> None:
        async with self._prepared_job():
            path = CirclePath(center, start, axis, sweep, surface_angle)
            arguments = numbers(*center, *start, *path.axis, sweep, surface_angle % 360, step)
            await self._scan(f"ScanOnCircle({arguments})", path, start, step, approach, on_points)

    async def scan_line(
        self,
        start: Vector,
        end: Vector,
        normal: Vector,
        *,
        step: float,
        approach: float,
        on_points: Callable[[list[Vector]], None],
    ) -> None:
        async with self._prepared_job():
            path = LinePath(start, end, normal)
            arguments = numbers(*start, *end, *path.normal, step)
            await self._scan(f"ScanOnLine({arguments})", path, start, step, approach, on_points)

    @asynccontextmanager
    async def _prepared_job(self) -> AsyncIterator[None]:
        async with self._job():
            self._require_prepared()
            with self._naming_errors():
                yield

    async def _set_up(self, tool: str, origin: Vector, rotation: float) -> None:
        settings, name = self.settings, codec.string(tool)
        numbers(*origin, rotation)  # refuses them before anything has moved
        if not await self._is_homed():
            await self._move("Home()", settings.home_timeout)
        if await self._tool() != tool:
            await self._move(f"ChangeTool({name})", settings.move_timeout)
        await self._set_frame(origin, rotation)
        await self._set("GoToPar.Speed", settings.move_speed)
        await self._set("PtMeasPar.Speed", settings.touch_speed)
        await self._set("ScanPar.Speed", settings.scan_speed)
        await self._set("PtMeasPar.Search", settings.search)
        await self._set("PtMeasPar.Retract", -1)  # back to where the touch began
        await self._call("OnPtMeasReport(X(),Y(),Z(),ER(),Q())")
        await self._call("OnScanReport(Q(),X(),Y(),Z())")  # some put Q first whatever is asked

    async def _touch(self, point: Vector, normal: Vector, approach: float) -> Touch:
        settings = self.settings
        x, y, z = map(numbers, point)
        await self._set("PtMeasPar.Approach", approach)
        command = f"PtMeas(X({x}),Y({y}),Z({z}),IJK({numbers(*normal)}))"
        report = ",".join((await self._move(command, settings.move_timeout)).data)
        *found, tip_radius, quality = codec.pick_numbers(report, "X", "Y", "Z", "ER", "Q")
        ball = (found[0], found[1], found[2])
        if tip_radius < 0 or not 0 <= quality <= settings.worst_quality:
            reason = f"the touch has quality {quality:g} (0 is good) and tip radius {tip_radius:g}"
            raise self._error("sensor-error", reason)
        if (off := math.dist(ball, along(point, normal, tip_radius))) > settings.path_tolerance:
            raise self._error("sensor-error", f"the touch lies {off:.3f} mm off its nominal place")
        self._tip_radius = tip_radius
        return Touch(ball, tip_radius)

    async def _scan(
        self,
        command: str,
        path: Path,
        start: Vector,
        step: float,
        approach: float,
        on_points: Callable[[list[Vector]], None],
    ) -> None:
        settings = self.settings
        if not step > 0:
            raise self._error("device-refused", f"a scan's step must be above 0, not {step:g}")
        tip_radius = self._tip_radius
        if tip_radius is None:  # only a touch tells it reliably
            tip_radius = (await self._touch(start, path.normal, approach)).tip_radius
        await self._set("PtMeasPar.Approach", approach)
        try:
            await self._set("ScanPar.Retract", approach)
        except DeviceError as error:
            if error.code != "device-refused":
                raise
            log.info("%s; it will back off from scans by its own distance", error)
            self._properties["ScanPar.Retract"] = approach
        check = ScanCheck(path, step, tip_radius, settings.path_tolerance, settings.worst_quality)

        def on_data(payload: str) -> None:
            if balls := check.accept(codec.parse_rows(payload, columns=4)):
                on_points(balls)

        # A flawed scan is left to end by itself, so that the probe comes away from the surface.
        scanning = 2 * path.length / (settings.scan_speed or _SLOWEST_SCAN)
        await self._move(command, settings.move_timeout + scanning, on_data)
        check.finish()

    async def _set(self, name: str, value: float | None) -> None:
        if value is None or self._properties.get(name) == value:
            return
        self._properties.pop(name, None)
        transaction = await self._call(f"SetProp(Tool.{name}({numbers(value)}))")
        if any(warning.number == _CLAMPED for warning in transaction.errors):
            raise self._error("device-refused", f"{value:g} is out of the tool's range for {name}")
        self._properties[name] = value

    async def _set_frame(self, origin: Vector, rotation: float) -> None:
        """The specification gives the shift both ways round, so the machine's reading is tested."""
        cos, sin = math.cos(math.radians(rotation)), math.sin(math.radians(rotation))

        def in_frame(point: Vector) -> Vector:
            x, y, z = along(point, origin, -1)
            return cos * x + sin * y, cos * y - sin * x, z

        await self._call("SetCoordSystem(MachineCsy)")
        expected = in_frame(await self._position())
        for shift in origin, in_frame((0, 0, 0)):
            await self._call(
                f"SetCsyTransformation(PartCsy,{numbers(*shift, 0, rotation % 360, 0)})"
            )
            await self._call("SetCoordSystem(PartCsy)")
            if math.dist(await self._position(), expected) < 0.01:
                return
        raise self._error(
            "device-refused", "its position does not agree with the frame that was set"
        )

    async def _tool(self) -> str:
        try:
            report = ",".join((await self._call("GetProp(Tool.Name())")).data)
        except DeviceError as error:
            if error.code != "device-refused":
                raise
            return "UnDefTool"  # which has no properties
        return codec.parse_named(report).get("Tool.Name", "UnDefTool")
