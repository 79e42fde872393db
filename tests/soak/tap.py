"""A relay between the daemon and its broker, which notes what passes and changes nothing.

A broker that is killed forgets messages that it has acknowledged, and comes back with old retained
ones. So what the daemon said, and what the broker confirmed, can only be known on this wire.
"""

import asyncio
import json
from contextlib import suppress

ROOT = "gaugecell/cell-1/"
_PUBLISH = 3


class Tap:
    def __init__(self, port, broker_port):
        self.port = port
        #: What the daemon last said on its present connection; empty while it has none.
        self.state, self.health = {}, {}
        self.replies = {}
        #: Each result that the broker sent back, by its id, in the order of first arrival.
        self.results = {}
        self.altered = []
        self.repeats = 0
        #: Results whose `pass` came back on `verdict/<plan>` when a later part had started.
        self.revived = set()
        self._last, self._outdated = {}, set()
        self._broker_port = broker_port
        self._server = None
        self._relays = set()
        self._newest = None

    async def open(self):
        self._server = await asyncio.start_server(self._relay, "127.0.0.1", self.port)

    async def close(self):
        self._server.close()
        await asyncio.sleep(0.01)  # for a connection that has just been accepted
        for relay in self._relays:
            relay.cancel()
        await asyncio.gather(*self._relays)

    async def _relay(self, from_daemon, to_daemon):
        self._newest = relay = asyncio.current_task()
        self._relays.add(relay)
        writers, pumps = [to_daemon], []
        try:
            with suppress(OSError, asyncio.CancelledError):
                from_broker, to_broker = await asyncio.open_connection(
                    "127.0.0.1", self._broker_port
                )
                writers.append(to_broker)
                pumps = [
                    asyncio.create_task(_pump(from_daemon, to_broker, self._from_daemon)),
                    asyncio.create_task(_pump(from_broker, to_daemon, self._from_broker)),
                ]
                done, _ = await asyncio.wait(pumps, return_when=asyncio.FIRST_COMPLETED)
                done.pop().result()
        finally:
            for pump in pumps:
                pump.cancel()
            for writer in writers:
                writer.close()
            self._relays.discard(relay)
            if self._newest is relay:
                self.state, self.health = {}, {}

    def _from_daemon(self, topic, payload):
        if topic == "state":
            self.state = json.loads(payload)
        elif topic == "health":
            self.health = json.loads(payload)
        elif topic == "reply":
            reply = json.loads(payload)
            self.replies[reply["id"]] = reply
        elif topic.startswith("last/") and payload:
            self._last[topic.removeprefix("last/")] = json.loads(payload)["sequence"]
        elif last := self._last.get(topic.removeprefix("verdict/")):
            if payload == b"pending":
                self._outdated.add(last)
            elif payload == b"pass" and last in self._outdated:
                self.revived.add(last)

    def _from_broker(self, topic, payload):
        if topic == "result":
            result = json.loads(payload)
            self.repeats += result["id"] in self.results
            if self.results.setdefault(result["id"], result) != result:
                self.altered.append(result["sequence"])


async def _pump(reader, writer, note):
    with suppress(OSError, asyncio.IncompleteReadError):
        while True:
            head = await reader.readexactly(2)
            while head[-1] & 0x80:
                head += await reader.readexactly(1)
            length = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(head[1:]))
            body = await reader.readexactly(length)
            if head[0] >> 4 == _PUBLISH:
                topic_end = 2 + int.from_bytes(body[:2])
                packet_id = 2 if head[0] & 0b110 else 0
                note(body[2:topic_end].decode().removeprefix(ROOT), body[topic_end + packet_id :])
            writer.write(head + body)
            await writer.drain()
