"""The whole configuration of a cell."""

from pathlib import Path

from pydantic import Field

from gaugecell.config.plans import Plan
from gaugecell.config.section import FilePath, Name, Section
from gaugecell.config.services import DashboardSettings, MqttSettings
from gaugecell.config.simulation import Simulation
from gaugecell.config.tables import Table, TableSource
from gaugecell_drivers import DeviceSettings


class Config(Section):
    cell: Name = Field(description="The cell's name in its topics")
    data_dir: FilePath = Field(
        default=Path("data"), validate_default=True, description="The store's folder"
    )
    plans_dir: FilePath | None = Field(
        default=None, description="A folder with one more plan in each NAME.toml"
    )
    simulated: bool = Field(default=False, description="Mark every result as simulated")
    mqtt: MqttSettings = MqttSettings()
    dashboard: DashboardSettings | None = None
    devices: dict[Name, DeviceSettings] = {}
    tables: dict[Name, Table] = {}
    plans: dict[Name, Plan] = {}
    simulation: Simulation = Simulation()

    def devices_of(self, plan: Plan) -> list[str]:
        names = [plan.cmm.device] if plan.cmm else []
        for feature in plan.features.values():
            if isinstance(source := feature.source, TableSource):
                table = self.tables[source.table]
                names += [table.gauge, table.angle]
                names += [table.lift] if table.lift and source.heights else []
        return list(dict.fromkeys(names))
