"""The cell's link to its broker, kept up for ever.

Three kinds of message go out. Retained ones are held here, and all are sent again on each
connect. Results and alarms wait in the store's outbox until the broker has acknowledged them.
Replies and live points are of use only now, so they are dropped while there is no broker.
"""

import asyncio
import logging
from collections.abc import Callable, Mapping
from contextlib import suppress

from gaugecell.concurrency import alongside
from gaugecell.config.mqtt import MqttSettings
from gaugecell.mqtt.connection import BrokerError, Connection, Message, connect
from gaugecell.mqtt.topics import PLAN_BRANCHES, Topics
from gaugecell.store.store import Store
from gaugecell.store.thread import StoreError, StoreThread

log = logging.getLogger(__name__)

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 5.0
_BACKLOG = 5000
_BATCH = 20
_SWEEP_SECONDS = 5


class Link:
    def __init__(self, settings: MqttSettings, cell: str, store: StoreThread) -> None:
        self.connected = False
        self._settings = settings
        self._topics = Topics(settings.prefix, cell)
        self._store = store
        self._retained: dict[str, str] = {}
        self._queue: asyncio.Queue[Message] = asyncio.Queue()
        self._outbox_changed = asyncio.Event()
        self._outbox_empty = asyncio.Event()
        self._closing = asyncio.Event()

    def retain(self, topic: str, payload: str) -> None:
        """Set a retained topic of this cell. An empty payload clears it."""
        if payload:
            self._retained[topic] = payload
        else:
            self._retained.pop(topic, None)
        self._enqueue(Message(self._topics(topic), payload, retain=True))

    def retain_branch(self, branch: str, payloads: Mapping[str, str]) -> None:
        """Make these the only retained topics at or under `branch`."""
        gone = [t for t in self._retained if f"{t}/".startswith(f"{branch}/") and t not in payloads]
        for topic, payload in (dict.fromkeys(gone, "") | dict(payloads)).items():
            self.retain(topic, payload)

    def send(self, topic: str, payload: str, qos: int = 1) -> None:
        if qos or self._queue.qsize() < _BATCH:
            self._enqueue(Message(self._topics(topic), payload, qos))

    def outbox_changed(self) -> None:
        self._outbox_empty.clear()
        self._outbox_changed.set()

    async def delivered(self) -> None:
        """Wait until the broker has acknowledged everything so far."""
        await self._outbox_empty.wait()
        await self._queue.join()

    async def run(self, on_command: Callable[[Message], None]) -> None:
        pause, complained = _FIRST_PAUSE, False
        where = f"{self._settings.address}:{self._settings.port}"
        # The id is the store's, so that a restart takes over from its dead connection at once.
        client_id = f"gaugecell-{self._store.id}"
        while not self._closing.is_set():
            try:
                async with connect(self._settings, client_id, self._status("offline")) as broker:
                    log.info("connected to the broker at %s", where)
                    pause, complained = _FIRST_PAUSE, False
                    await self._serve(broker, on_command)
            except (BrokerError, StoreError) as error:
                if not complained:
                    log.warning("no broker at %s (%s); results wait in the store", where, error)
                complained = True
            with suppress(TimeoutError):
                async with asyncio.timeout(pause):
                    await self._closing.wait()
            pause = min(2 * pause, _LONGEST_PAUSE)

    def close(self) -> None:
        """Have `run` send what waits, say `offline` and return."""
        self._closing.set()

    async def _serve(self, broker: Connection, on_command: Callable[[Message], None]) -> None:
        try:
            # The reader runs beside the senders because only it notices a lost connection at once.
            async with alongside(self._read(broker, on_command)):
                self._start_afresh()
                await broker.subscribe(self._topics("command"))
                jobs = (self._send_queue, self._send_outbox, self._sweep)
                async with alongside(*(job(broker) for job in jobs)):
                    await self._closing.wait()
                    with suppress(TimeoutError):
                        async with asyncio.timeout(2):
                            await self.delivered()
                await broker.publish(self._status("offline"))
        finally:
            self.connected = False
            self._drop_queue()

    def _start_afresh(self) -> None:
        self._drop_queue()
        self.connected = True
        for topic, payload in self._retained.items():
            self._queue.put_nowait(Message(self._topics(topic), payload, retain=True))
        # Last, so that nobody takes an old verdict for a present one.
        self._queue.put_nowait(self._status("online"))

    def _enqueue(self, message: Message) -> None:
        if self.connected:
            self._queue.put_nowait(message)

    def _drop_queue(self) -> None:
        while not self._queue.empty():
            self._queue.get_nowait()
            self._queue.task_done()

    def _status(self, word: str) -> Message:
        return Message(self._topics("status"), word, retain=True)

    async def _read(self, broker: Connection, on_command: Callable[[Message], None]) -> None:
        async for message in broker.messages():
            # The embedded broker also delivers what other clients have subscribed to.
            topic = self._topics.local(message.topic) or ""
            if topic == "command":
                on_command(message)
            elif message.retain and message.payload and self._is_stale(topic):
                self.retain(topic, "")

    def _is_stale(self, topic: str) -> bool:
        return topic.partition("/")[0] in PLAN_BRANCHES and topic not in self._retained

    async def _sweep(self, broker: Connection) -> None:
        """Look at what the broker has retained, so that the topics of removed plans are cleared."""
        filters = [self._topics(branch, "#") for branch in PLAN_BRANCHES]
        await broker.subscribe(*filters, qos=0)
        await asyncio.sleep(_SWEEP_SECONDS)
        await broker.unsubscribe(*filters)

    async def _send_queue(self, broker: Connection) -> None:
        while True:
            batch = [await self._queue.get()]
            while len(batch) < _BATCH and not self._queue.empty():
                batch.append(self._queue.get_nowait())
            try:
                if self._queue.qsize() > _BACKLOG + len(self._retained):
                    raise BrokerError("the broker does not keep up")
                async with asyncio.TaskGroup() as group:
                    for message in batch:
                        group.create_task(broker.publish(message))
            finally:
                for _ in batch:
                    self._queue.task_done()

    async def _send_outbox(self, broker: Connection) -> None:
        while True:
            self._outbox_changed.clear()
            letters = await self._store.call(Store.unsent, _BATCH)
            for letter in letters:
                # One at a time, so that a lost connection cannot change the order.
                await broker.publish(Message(self._topics(letter.topic), letter.payload))
                await self._store.call(Store.mark_sent, letter.position)
            if not letters and not self._outbox_changed.is_set():
                self._outbox_empty.set()
                await self._outbox_changed.wait()
