"""The cell's link to its broker, kept up for ever.

Three kinds of message go out. Retained ones are held here, and all are sent again on each
connect. Results and alarms wait in the store's outbox. Replies and live points are of use only
now, so they are dropped while there is no broker.
"""

import asyncio
import logging
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress

from gaugecell.concurrency import alongside
from gaugecell.config.mqtt import MqttSettings
from gaugecell.mqtt.connection import BrokerError, Connection, Message, connect
from gaugecell.mqtt.outbox import Outbox
from gaugecell.mqtt.topics import PLAN_BRANCHES, Topics
from gaugecell.store.thread import StoreThread
from gaugecell.vitals import Vitals

log = logging.getLogger(__name__)

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 5.0
_BACKLOG = 5000
_BATCH = 20
_SWEEP_SECONDS = 5


class Link:
    def __init__(
        self, settings: MqttSettings, cell: str, store: StoreThread, vitals: Vitals
    ) -> None:
        self.connected = False
        self._topics = Topics(settings.prefix, cell)
        self.outbox = Outbox(settings, self._topics, store)
        #: The cell's own topics to subscribe to, and who gets their messages.
        self.handlers: dict[str, Callable[[Message], None]] = {"status": self._heard_status}
        if settings.confirm_delivery:
            self.handlers["result"] = self.outbox.heard_result
        #: Called on each connect, with the topics that the broker will not let the cell read.
        self.on_refused: Callable[[list[str]], None] = lambda topics: None
        self._settings = settings
        self._vitals = vitals
        #: By their full topics.
        self._retained: dict[str, str] = {}
        self._queue: asyncio.Queue[Message] = asyncio.Queue()
        self._closing = asyncio.Event()

    def retain(self, topic: str, payload: str) -> None:
        """Set a retained topic of this cell. An empty payload clears it."""
        self.retain_elsewhere(self._topics(topic), payload)

    def retain_elsewhere(self, full_topic: str, payload: str) -> None:
        # It moves to the end, so that after a reconnect too a verdict follows its values.
        self._retained.pop(full_topic, None)
        if payload:
            self._retained[full_topic] = payload
        self._enqueue(Message(full_topic, payload, retain=True))

    def retain_branch(self, branch: str, payloads: Mapping[str, str]) -> None:
        """Make these the only retained topics at or under `branch`."""
        held = [self._topics.local(topic) or "" for topic in self._retained]
        gone = [t for t in held if f"{t}/".startswith(f"{branch}/") and t not in payloads]
        for topic, payload in (dict.fromkeys(gone, "") | dict(payloads)).items():
            self.retain(topic, payload)

    def send(self, topic: str, payload: str, qos: int = 1) -> None:
        if self._queue.qsize() < (_BACKLOG // 2 if qos else _BATCH):
            self._enqueue(Message(self._topics(topic), payload, qos))

    def outbox_changed(self) -> None:
        self.outbox.changed()

    async def delivered(self) -> None:
        """Wait until the broker has taken everything so far."""
        await self.outbox.empty.wait()
        await self._queue.join()

    async def run(self) -> None:
        pause, complaint = _FIRST_PAUSE, ""
        where = f"{self._settings.address}:{self._settings.port}"
        client_id = f"gaugecell-{self._topics.cell}-{uuid.uuid4().hex[:8]}"
        while not self._closing.is_set():
            self._beat()
            try:
                async with connect(self._settings, client_id, self._status("offline")) as broker:
                    log.info("connected to the broker at %s", where)
                    pause, complaint = _FIRST_PAUSE, ""
                    await self._serve(broker)
            except BrokerError as error:
                if str(error) != complaint:
                    log.warning("no broker at %s (%s); results wait in the store", where, error)
                complaint = str(error)
            with suppress(TimeoutError):
                async with asyncio.timeout(pause):
                    await self._closing.wait()
            pause = min(2 * pause, _LONGEST_PAUSE)

    def close(self) -> None:
        """Have `run` send what waits, say `offline` and return."""
        self._closing.set()

    async def _serve(self, broker: Connection) -> None:
        try:
            # The reader runs beside the senders because only it notices a lost connection at once.
            async with alongside(self._read(broker)):
                self._start_afresh()
                self.on_refused(await broker.subscribe(*map(self._topics, self.handlers)))
                jobs = (self._send_queue, self.outbox.send, self._sweep)
                async with alongside(*(job(broker) for job in jobs)):
                    await self._closing.wait()
                    with suppress(TimeoutError):
                        async with asyncio.timeout(2):
                            await self.delivered()
                await broker.publish(self._status("offline"))
        finally:
            self.connected = False
            self._drop_queue()

    def _beat(self) -> None:
        # `health` goes out every few seconds, so even an idle link makes progress.
        self._vitals.beat("MQTT", 60 + 4 * self._settings.keepalive)

    def _start_afresh(self) -> None:
        self._drop_queue()
        self.connected = True
        for topic, payload in self._retained.items():
            self._queue.put_nowait(Message(topic, payload, retain=True))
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

    def _heard_status(self, message: Message) -> None:
        """The will of an earlier connection can come after this one has said `online`."""
        if message.payload == b"offline" and not message.retain and not self._closing.is_set():
            self._enqueue(self._status("online"))

    async def _read(self, broker: Connection) -> None:
        async for message in broker.messages():
            # The embedded broker also delivers what other clients have subscribed to.
            topic = self._topics.local(message.topic) or ""
            if topic in self.handlers:
                self.handlers[topic](message)
            elif topic.partition("/")[0] in PLAN_BRANCHES and self._is_left_over(message):
                self.retain(topic, "")

    def _is_left_over(self, message: Message) -> bool:
        return message.retain and bool(message.payload) and message.topic not in self._retained

    async def _sweep(self, broker: Connection) -> None:
        """Look at what the broker has retained, so that the topics of removed plans are cleared."""
        filters = [self._topics(branch, "#") for branch in PLAN_BRANCHES]
        await broker.subscribe(*filters, qos=0)
        await asyncio.sleep(_SWEEP_SECONDS)
        await broker.unsubscribe(*filters)

    async def _send_queue(self, broker: Connection) -> None:
        while True:
            batch = [await self._queue.get()]
            try:
                await self.outbox.give_head_start()
                while len(batch) < _BATCH and not self._queue.empty():
                    batch.append(self._queue.get_nowait())
                if self._queue.qsize() > _BACKLOG + len(self._retained):
                    raise BrokerError("the broker does not keep up")
                async with asyncio.TaskGroup() as group:
                    for message in batch:
                        group.create_task(broker.publish(message))
                self._beat()
            finally:
                for _ in batch:
                    self._queue.task_done()
