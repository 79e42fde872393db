"""The cell's HTTP port."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from aiohttp import web

from gaugecell.config.cell import Config
from gaugecell.config.dashboard import DashboardSettings
from gaugecell.config.section import LOOPBACK
from gaugecell.errors import InputError
from gaugecell.records.messages import Health


@asynccontextmanager
async def serve_web(config: Config, health: Callable[[], Health]) -> AsyncIterator[None]:
    settings = config.dashboard or DashboardSettings()

    async def show_health(request: web.Request) -> web.Response:
        return web.json_response(text=health().model_dump_json())

    app = web.Application()
    app.router.add_get("/health", show_health)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, LOOPBACK, settings.port).start()
        except OSError:
            raise InputError(
                f"port {settings.port} is in use or forbidden; choose another dashboard.port"
            ) from None
        yield
    finally:
        await runner.cleanup()
