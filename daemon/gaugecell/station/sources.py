"""Sending each feature of a run to its source, and knowing which machines are then in motion."""

import asyncio
from collections.abc import Mapping
from dataclasses import replace

from gaugecell.acquisition.buffer import PointBuffer
from gaugecell.acquisition.cmm import probing
from gaugecell.acquisition.file import claim_points, read_feature
from gaugecell.acquisition.table import recorder
from gaugecell.acquisition.table.trace import Rig, move_lift, trace_feature
from gaugecell.acquisition.take import Take
from gaugecell.assessment.datums import Datums
from gaugecell.assessment.feature import Assessment
from gaugecell.config.cell import Config
from gaugecell.config.plans import Feature, FileSource
from gaugecell.config.probing import CmmSource
from gaugecell.config.tables import TableSource
from gaugecell.records.result import Run
from gaugecell.station.equipment import Equipment
from gaugecell.store.thread import StoreThread
from gaugecell_drivers import Cmm, Encoder, Gauge, Machine, Stage


class Sources:
    def __init__(self, run: Run, config: Config, equipment: Equipment, store: StoreThread) -> None:
        self.buffer = PointBuffer("x")
        #: The machines that may be moving. Whatever ends a run early must stop them.
        self.engaged: list[Machine] = []
        self._config = config
        self._run = run
        self._plan = config.plans[run.plan]
        self._store = store
        self._equipment = equipment
        self._datums = Datums(self._plan)
        self._cmm: Cmm | None = None
        self._lifted: dict[str, Rig] = {}

    @property
    def probe_is_astray(self) -> bool:
        """Whether the CMM stands somewhere along a path, from where no way is known to be clear."""
        return self._cmm in self.engaged

    def clear_buffer(self) -> None:
        self.buffer = PointBuffer("x")

    async def connect(self) -> None:
        await self._equipment.require(self._config.devices_of(self._plan))

    async def take(self, name: str, earlier: Mapping[str, Assessment]) -> Take:
        feature = self._plan.features[name]
        placement, datum_context = self._datums.for_feature(name, earlier)
        match source := feature.source:
            case TableSource():
                take = await self._trace(feature, source)
            case CmmSource():
                assert self._plan.cmm is not None
                self.buffer = PointBuffer(*probing.COLUMNS)
                cmm = await self._engage_cmm()
                take = await probing.probe_feature(
                    cmm, self._plan.cmm, source, placement, self.buffer
                )
            case FileSource():
                take = await asyncio.to_thread(read_feature, feature.kind, source)
                if not source.reuse:
                    key = f"file/{self._run.plan}/{name}"
                    await self._store.call(claim_points, key, take, self._run.serial)
        self.engaged = []
        return replace(take, context=take.context | datum_context)

    async def park(self) -> None:
        if self._cmm is not None and self._plan.cmm is not None:
            await probing.travel(await self._engage_cmm(), self._plan.cmm, self._plan.cmm.park)
        for rig in self._lifted.values():
            if rig.lift is not None and rig.table.lift_park is not None:
                self.engaged = [rig.lift]
                await move_lift(rig.lift, rig.table.lift_park)
        self.engaged = []

    async def _trace(self, feature: Feature, source: TableSource) -> Take:
        table, equipment = self._config.tables[source.table], self._equipment
        angle = equipment.devices[table.angle]
        assert isinstance(angle, Encoder | Stage)
        lift = equipment.get(table.lift, Stage) if table.lift and source.heights else None
        rig = Rig(table, equipment.get(table.gauge, Gauge), angle, lift)
        if lift is not None:
            self._lifted[source.table] = rig
        self.buffer = PointBuffer(*recorder.COLUMNS)
        self.engaged = [device for device in (angle, lift) if isinstance(device, Machine)]
        return await trace_feature(rig, feature, source, self.buffer)

    async def _engage_cmm(self) -> Cmm:
        setup = self._plan.cmm
        assert setup is not None
        cmm = self._equipment.get(setup.device, Cmm)
        self.engaged = [cmm]
        if self._cmm is None:
            self._cmm = cmm
            await cmm.prepare(setup.tool, setup.origin, setup.rotation)
        return cmm
