"""A cell, seen and commanded from another program."""

import asyncio
import json
import uuid
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from pydantic import ValidationError

from gaugecell.concurrency import alongside
from gaugecell.config.mqtt import MqttSettings
from gaugecell.errors import InputError
from gaugecell.mqtt.connection import BrokerError, Connection, Message, connect
from gaugecell.mqtt.topics import Topics
from gaugecell.records.messages import Reply, State
from gaugecell.records.result import Result

_ANSWER_SECONDS = 15
_PRESENCE_SECONDS = 3


class Remote:
    def __init__(self, broker: Connection, topics: Topics) -> None:
        self.state: State | None = None
        self.on_state: Callable[[State], None] = lambda state: None
        self._broker = broker
        self._topics = topics
        self._online = False
        self._replies: dict[str | None, Reply | None] = {}
        self._results: dict[str | None, Result] = {}
        self._news = asyncio.Event()

    async def command(self, action: str, **fields: Any) -> Reply:
        """Send a command and wait for its reply. A refusal raises `InputError`."""
        command_id = str(uuid.uuid4())
        self._replies[command_id] = None
        token = self.state and self.state.token
        payload = json.dumps({"id": command_id, "action": action, "token": token, **fields})
        await self._broker.publish(Message(self._topics("command"), payload))
        await self._until(lambda: self._replies[command_id], _ANSWER_SECONDS, "does not reply")
        reply = self._replies[command_id]
        assert reply is not None
        if not reply.accepted:
            raise InputError(f"the cell refuses ({reply.code}): {reply.message}")
        return reply

    async def result_of(self, reply: Reply) -> Result:
        """Wait for the result of an accepted start, and for the cell to have moved on from it."""

        def done() -> bool:
            in_hand = self.state is None or self.state.result_id == reply.result_id
            return reply.id in self._results and not in_hand

        await self._until(lambda: done() or not self._online, None, "")
        if reply.id not in self._results:
            raise InputError(
                f"{self._topics.cell} went offline; the part's result will be in its store"
            )
        return self._results.pop(reply.id)

    async def await_presence(self) -> None:
        absent = "is not online on this broker; is `gaugecell run` running, and the name right?"
        await self._until(lambda: self._online and self.state, _PRESENCE_SECONDS, absent)
        await self._until(
            lambda: self.state and self.state.state != "starting", 60, "is still starting"
        )

    async def listen(self) -> None:
        async for message in self._broker.messages():
            try:
                self._note(self._topics.local(message.topic), message.payload)
            except ValidationError:
                continue  # Not the cell's own message.
            self._news.set()

    def _note(self, topic: str | None, payload: str | bytes) -> None:
        if topic == "status":
            self._online = payload == b"online"
        elif topic == "state":
            self.state = State.model_validate_json(payload)
            self.on_state(self.state)
        elif topic == "reply" and (reply := Reply.model_validate_json(payload)).id in self._replies:
            self._replies[reply.id] = reply
        elif topic == "result":
            result = Result.model_validate_json(payload)
            if result.command_id in self._replies:
                self._results[result.command_id] = result

    async def _until(
        self, condition: Callable[[], object], seconds: float | None, failure: str
    ) -> None:
        try:
            async with asyncio.timeout(seconds):
                while not condition():
                    self._news.clear()
                    await self._news.wait()
        except TimeoutError:
            raise InputError(f"the cell {self._topics.cell} {failure}") from None


@asynccontextmanager
async def remote_cell(settings: MqttSettings, cell: str) -> AsyncIterator[Remote]:
    topics = Topics(settings.prefix, cell)
    try:
        async with connect(settings, f"gaugecell-remote-{uuid.uuid4().hex[:8]}") as broker:
            remote = Remote(broker, topics)
            async with alongside(remote.listen()):
                wanted = map(topics, ("status", "state", "reply", "result"))
                if refused := await broker.subscribe(*wanted):
                    raise InputError(f"the broker's access rules do not let you read {refused[0]}")
                await remote.await_presence()
                yield remote
    except BrokerError as error:
        hint = "" if settings.host else "; the embedded one runs only while `gaugecell run` does"
        raise InputError(
            f"no connection to the broker at {settings.address}:{settings.port} ({error}){hint}"
        ) from None
