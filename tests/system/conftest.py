from contextlib import AsyncExitStack

import pytest

from support.cell import simulated_cell
from support.mqtt import Mosquitto


@pytest.fixture
def broker(tmp_path):
    mosquitto = Mosquitto(tmp_path).start()
    yield mosquitto
    mosquitto.kill()


@pytest.fixture
async def make_cell(tmp_path, broker):
    async with AsyncExitStack() as stack:

        async def make(body, **sections):
            cell = simulated_cell(tmp_path, broker, body, **sections)
            return await stack.enter_async_context(cell)

        yield make
