"""One connection to the sensor, on which replies and samples share a wire.

Each command earns a prompt. While one is owed, what comes is a reply; what follows the prompt of
the command that starts a stream was measured after that command. A prompt that does not come
leaves the count in doubt, so it ends the session.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from gaugecell_drivers.errors import DeviceError
from gaugecell_drivers.optoncdt import codec
from gaugecell_drivers.settings import SerialSettings
from gaugecell_drivers.transports import OnLost, SerialFormat, transport_to

_MOST_QUEUED_BYTES = 1 << 20  # 43 s at 4 kHz
_LONGEST_REPLY = 4096
_LOOP_STALL = 0.05


class Session:
    def __init__(self, settings: SerialSettings, on_lost: OnLost) -> None:
        self._settings = settings
        self._on_lost = on_lost
        form = SerialFormat.of(settings)
        self._transport = transport_to(settings.endpoint, form, self._receive, self._end)
        self._ended: DeviceError | None = None
        self._news = asyncio.Event()
        self._prompts_owed = 0
        self._unfinished = self._reply = b""
        #: Bytes with their arrival, or None while no stream is wanted.
        self._chunks: deque[tuple[bytes, float]] | None = None
        self._queued = 0

    async def open(self) -> None:
        await self._transport.open()
        await asyncio.sleep(self._settings.connect_pause)

    async def close(self) -> None:
        self.stop_stream()
        self._ended = self._ended or DeviceError("device-offline", "the connection was closed")
        self._news.set()
        await self._transport.close()

    async def command(self, command: str) -> str:
        await self._await_turn()
        return await self._exchange(command)

    async def start_stream(self) -> None:
        await self._await_turn()
        self._chunks, self._queued = deque(), 0
        await self._exchange("OUTPUT RS422")

    def stop_stream(self) -> None:
        """Never waits, so that it works in a task that is being cancelled."""
        if self._chunks is not None:
            self._chunks = None
            self._send("OUTPUT NONE")

    async def next_chunk(self) -> tuple[bytes, float]:
        await self._until(lambda: bool(self._chunks or self._has_overflowed), "no sample")
        if self._has_overflowed:
            reason = f"more than {_MOST_QUEUED_BYTES:,} bytes of the stream were left unread"
            raise DeviceError("samples-lost", reason)
        assert self._chunks
        chunk = self._chunks.popleft()
        self._queued -= len(chunk[0])
        return chunk

    @property
    def _has_overflowed(self) -> bool:
        return self._queued > _MOST_QUEUED_BYTES

    async def _await_turn(self) -> None:
        await self._until(lambda: not self._prompts_owed, "no reply")
        await asyncio.sleep(self._settings.pause)

    async def _exchange(self, command: str) -> str:
        self._send(command)
        await self._until(lambda: not self._prompts_owed, f"no reply to {command}")
        return codec.parse_reply(command, self._reply)

    def _send(self, command: str) -> None:
        self._prompts_owed += 1
        self._transport.write(codec.encode(command))

    def _receive(self, data: bytes, arrival: float) -> None:
        while self._prompts_owed and data:
            reply, prompt, data = (self._unfinished + data).partition(codec.PROMPT)
            self._unfinished = reply[-_LONGEST_REPLY:]
            if prompt:
                self._reply, self._unfinished = self._unfinished, b""
                self._prompts_owed -= 1
        if data and self._chunks is not None and not self._has_overflowed:
            self._chunks.append((data, arrival))
            self._queued += len(data)
        self._news.set()

    async def _until(self, condition: Callable[[], bool], lack: str) -> None:
        timeout = self._settings.timeout
        deadline, may_extend = time.monotonic() + timeout, True
        while not self._ended and not condition():
            overdue = time.monotonic() - deadline
            if overdue > _LOOP_STALL and may_extend:
                # Our own process stood still, so the bytes may be waiting to be read.
                deadline, may_extend = time.monotonic() + timeout, False
            elif overdue >= 0:
                hint = "; check baud" if self._unfinished else ""
                self._end(DeviceError("device-timeout", f"{lack} within {timeout:g} s{hint}"))
            else:
                self._news.clear()
                with suppress(TimeoutError):
                    async with asyncio.timeout(-overdue):
                        await self._news.wait()
        if self._ended:
            raise DeviceError(self._ended.code, self._ended.reason)

    def _end(self, cause: DeviceError) -> None:
        if not self._ended:
            self._ended = cause
            self._news.set()
            self._on_lost(cause)
