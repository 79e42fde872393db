"""One connection to a broker. No other module touches the MQTT library."""

import asyncio
import logging
import socket
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import NamedTuple

import aiomqtt

from gaugecell.config.mqtt import MqttSettings
from gaugecell.errors import InputError

BrokerError = aiomqtt.MqttError
_QUEUED_MESSAGES = 10_000
_REFUSED = 0x80

# The library warns of each batch of publishes, and of errors that it also raises.
logging.getLogger("mqtt").setLevel(logging.CRITICAL)


class Message(NamedTuple):
    topic: str
    payload: str | bytes
    qos: int = 1
    retain: bool = False


class Connection:
    def __init__(self, client: aiomqtt.Client) -> None:
        self._client = client

    async def publish(self, message: Message) -> None:
        """Send a message. At QoS 1, return only once the broker has acknowledged it."""
        await self._client.publish(*message)

    async def subscribe(self, *filters: str, qos: int = 1) -> list[str]:
        """Give the filters that the broker has refused."""
        answers = await self._client.subscribe([(topic, qos) for topic in filters])
        return [topic for topic, code in zip(filters, answers, strict=False) if code == _REFUSED]

    async def unsubscribe(self, *filters: str) -> None:
        await self._client.unsubscribe(list(filters))

    async def messages(self) -> AsyncIterator[Message]:
        """What arrives, until the connection is lost, which raises `BrokerError`."""
        async for message in self._client.messages:
            yield Message(message.topic.value, message.payload, message.qos, message.retain)


class _TlsSocket(ssl.SSLSocket):
    def do_handshake(self, block: bool = False) -> None:
        # The library forgets a socket whose handshake fails, without closing it.
        try:
            super().do_handshake(block)
        except OSError:
            self.close()
            raise


class _Client(aiomqtt.Client):
    """Mends faults of the library that a daemon meets sooner or later."""

    async def _wait_for(self, fut, timeout, **kwargs):  # type: ignore[no-untyped-def]
        # Python 3.11's wait_for swallows a cancellation that arrives with the answer.
        try:
            async with asyncio.timeout(self.timeout if timeout is None else timeout):
                return await (asyncio.shield(fut) if asyncio.isfuture(fut) else fut)
        except TimeoutError:
            raise BrokerError("the broker does not answer") from None

    def _on_socket_register_write(self, client, userdata, sock):  # type: ignore[no-untyped-def]
        # The library would watch a socket that has closed before the loop gets to it.
        def write() -> None:
            try:
                client.loop_write()
            except Exception as error:
                if not self._disconnected.done():
                    self._disconnected.set_exception(error)

        def watch() -> None:
            if sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), write)

        self._loop.call_soon_threadsafe(watch)

    def _client_connect(self) -> None:
        self._connecting = True
        try:
            super()._client_connect()
        finally:
            self._connecting = False

    async def discard(self) -> None:
        # A connection that failed or timed out keeps its socket and its timer task.
        while getattr(self, "_connecting", False):  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        await asyncio.sleep(0)
        if (open_socket := self._client.socket()) is not None:
            self._loop.remove_writer(open_socket.fileno())
        self._client._sock_close()
        if self._misc_task is not None:
            self._misc_task.cancel()
            await asyncio.wait([self._misc_task])
        for future in (self._connected, self._disconnected):
            if future.done() and not future.cancelled():
                future.exception()


@asynccontextmanager
async def connect(
    settings: MqttSettings, client_id: str, will: Message | None = None
) -> AsyncIterator[Connection]:
    """Connect with a clean session. Leaving by an error drops the line, so the will is sent."""
    try:
        # Read afresh, so that a renewed certificate or password needs no restart.
        password = settings.password.reveal() if settings.password else None
        tls = await asyncio.to_thread(settings.tls.context) if settings.tls else None
    except (InputError, OSError) as error:
        raise BrokerError(str(error)) from None
    if tls is not None:
        tls.sslsocket_class = _TlsSocket
    # A new client each time: an old one would deliver, late, publishes that had failed.
    client = _Client(
        settings.address,
        settings.port,
        identifier=client_id,
        clean_session=True,
        keepalive=settings.keepalive,
        timeout=settings.keepalive,
        username=settings.username,
        password=password,
        tls_context=tls,
        will=will and aiomqtt.Will(*will),
        max_queued_incoming_messages=_QUEUED_MESSAGES,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )
    try:
        await client.__aenter__()
        yield Connection(client)
        with suppress(BrokerError, TimeoutError):
            async with asyncio.timeout(1):
                await client.__aexit__(None, None, None)
    finally:
        await client.discard()
