"""A PLC's side of the handshake, on a real Modbus client, written from the documented map."""

import asyncio
import struct
import time

from pymodbus.client import AsyncModbusTcpClient

CONTROL = ("enable", "start", "result_ack", "reset", "abort", "clear")
STATUS = ("ready", "start_ack", "busy", "valid", "pass", "fault", "parked", "rejected")


class Plc:
    def __init__(self, port):
        self.client = AsyncModbusTcpClient("127.0.0.1", port=port, retries=0, reconnect_delay=0)
        self.bits = set()
        self.beating = True

    async def __aenter__(self):
        assert await self.client.connect()
        return self

    async def __aexit__(self, *_):
        self.client.close()

    async def set(self, **levels):
        self.bits = {bit for bit in CONTROL if levels.get(bit, bit in self.bits)}
        await self.client.write_register(0, sum(1 << CONTROL.index(bit) for bit in self.bits))

    async def read(self):
        if self.beating:
            await self.client.write_register(1, int(time.monotonic() * 100) % 65536)
        words = (await self.client.read_input_registers(0, count=14)).registers
        bits, beat, verdict, error, job, sequence, *values = struct.unpack(
            ">4H2I3f", struct.pack(">14H", *words)
        )
        shown = {bit for place, bit in enumerate(STATUS) if bits >> place & 1}
        numbers = {"verdict": verdict, "error": error, "job": job, "sequence": sequence}
        return numbers | {"bits": shown, "beat": beat, "values": values}

    async def sees(self, bit, high=True):
        async with asyncio.timeout(30):
            while (bit in (inputs := await self.read())["bits"]) != high:  # noqa: ASYNC110
                await asyncio.sleep(0.005)
        return inputs

    async def request(self, job, serial="S-1", plan=1, purpose=0):
        data = struct.pack(">2HI4x32s", plan, purpose, job, serial.encode())
        await self.client.write_registers(2, list(struct.unpack(">22H", data)))
        await self.set(start=True)

    async def start(self, job, serial="S-1", **request):
        await self.set(enable=True, clear=True)
        await self.sees("ready")
        await self.request(job, serial, **request)
        await self.sees("start_ack")
        await self.set(start=False)

    async def collect(self):
        inputs = await self.sees("valid")
        await self.set(result_ack=True)
        await self.sees("valid", False)
        await self.set(result_ack=False)
        return inputs
