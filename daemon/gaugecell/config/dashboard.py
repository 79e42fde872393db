"""The web pages."""

from pydantic import Field

from gaugecell.config.section import Port, Section


class DashboardSettings(Section):
    port: Port = Field(default=8080, description="The HTTP port, on loopback")
