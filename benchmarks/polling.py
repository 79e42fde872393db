"""Polling one simulated Modbus gauge over TCP, by our driver and by a bare loop."""

import statistics
import time
from collections.abc import Awaitable, Callable

from pymodbus.client import AsyncModbusTcpClient

from benchmarks.rig import FILE_PLAN, free_port, running_rig, simulate
from benchmarks.table import Row, agree
from gaugecell.config.loading import load_config
from gaugecell_drivers import get_driver

GAUGE = """
[devices.gauge]
driver = "modbus-gauge"
port = "tcp://127.0.0.1:{port}"
reading = {{ table = "input", address = 202, type = "float32", word_order = "little" }}
unit = "mm"
"""
_TURNS, _SPELL = 10, 0.25


async def modbus() -> list[Row]:
    async with running_rig() as rig:
        port = free_port()
        file = rig.configure("cell", GAUGE.format(port=port) + FILE_PLAN)
        await simulate(rig, file)
        settings = load_config(file).devices["gauge"]
        gauge = get_driver(settings.driver)("gauge", settings)
        async with AsyncModbusTcpClient("127.0.0.1", port=port) as client:

            async def ours() -> float:
                return (await gauge.read()).value

            async def bare() -> list[int]:
                return (await client.read_input_registers(202, count=2)).registers

            await gauge.connect()
            try:
                decoded = client.convert_from_registers(
                    await bare(), client.DATATYPE.FLOAT32, "little"
                )
                agree("the reading", await ours(), decoded, 0.002)
                rates = [(await _rate(ours), await _rate(bare)) for _ in range(_TURNS)]
            finally:
                await gauge.close()
    our_rate, bare_rate = map(statistics.median, zip(*rates, strict=True))
    share = our_rate / bare_rate
    measured = f"**{100 * share:.0f} %**: {our_rate:,.0f} a second, pymodbus {bare_rate:,.0f}"
    return [Row("Polling a Modbus gauge over TCP", measured, "90 %", share >= 0.9)]


async def _rate(poll: Callable[[], Awaitable[object]]) -> float:
    began, count = time.monotonic(), 0
    while (spent := time.monotonic() - began) < _SPELL:
        await poll()
        count += 1
    return count / spent
