"""A real Mosquitto, and a subscriber that shares no code with the daemon."""

import json
import signal
import socket
import subprocess
import threading
import time
import uuid
from typing import NamedTuple

import paho.mqtt.client as paho

from support.needs import program
from support.waiting import free_port, until


def wait_for_port(port, process=None, timeout=30):
    deadline = time.monotonic() + timeout
    while True:
        try:
            socket.create_connection(("127.0.0.1", port), 1).close()
            return
        except OSError:
            assert process is None or process.poll() is None, "it ended before it listened"
            assert time.monotonic() < deadline, f"nothing listens on port {port}"
            time.sleep(0.01)


class Mosquitto:
    def __init__(self, folder, settings=None, port=None):
        self.port = port or free_port()
        self._process = None
        self._config = folder / "mosquitto.conf"
        plain = f"listener {self.port} 127.0.0.1\nset_tcp_nodelay true\nallow_anonymous true"
        self._config.write_text(f"user root\n{settings or plain}\n")

    def start(self):
        self._process = subprocess.Popen(
            [program("mosquitto"), "-c", self._config], stderr=subprocess.DEVNULL
        )
        wait_for_port(self.port, self._process)
        return self

    def reload(self):
        self._process.send_signal(signal.SIGHUP)

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def kill(self):
        if self._process is not None:
            self._process.kill()
            self._process.wait()


class Heard(NamedTuple):
    topic: str
    text: str
    retained: bool


class Listener:
    """Hears one cell's topics, named without the prefix, and sends it commands."""

    def __init__(self, port, cell="cell-1", login=None, ca=None):
        self.heard = []
        self._root = f"gaugecell/{cell}/"
        subscribed = threading.Event()
        self._client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe(self._root + "#", 1)
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _, __, message: self.heard.append(
            Heard(
                message.topic.removeprefix(self._root),
                message.payload.decode(errors="replace"),
                message.retain,
            )
        )
        if login:
            client.username_pw_set(*login)
        if ca:
            client.tls_set(str(ca))
        client.connect("127.0.0.1", port)
        client.loop_start()
        assert subscribed.wait(30)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()
        # Its callbacks refer to it, so its sockets would otherwise wait for the collector.
        self._client._reset_sockets()

    def texts(self, topic):
        return [heard.text for heard in self.heard if heard.topic == topic]

    def objects(self, topic):
        return [json.loads(text) for text in self.texts(topic)]

    def latest(self, topic):
        return (self.texts(topic) or [None])[-1]

    @property
    def state(self):
        return json.loads(self.latest("state") or "{}")

    def publish(self, topic, payload, retain=False):
        self._client.publish(self._root + topic, payload, 1, retain).wait_for_publish(30)

    async def reaches(self, state):
        await until(lambda: self.latest("status") == "online" and self.state.get("state") == state)

    async def send(self, payload, retain=False):
        """Publish anything as a command, and give the next reply."""
        before = len(self.texts("reply"))
        self.publish("command", payload, retain)
        return (await until(lambda: self.objects("reply")[before:]))[0]

    async def command(self, action, **fields):
        return await self.send(json.dumps({"id": str(uuid.uuid4()), "action": action} | fields))

    async def start(self, plan, serial="S-1", **fields):
        await self.reaches("idle")
        reply = await self.command("start", plan=plan, serial=serial, **fields)
        assert reply["accepted"], reply
        return reply

    async def result_of(self, reply):
        def found():
            return [r for r in self.objects("result") if r["id"] == reply["result_id"]]

        result = (await until(found, 90))[0]
        await until(lambda: self.state["result_id"] != result["id"])
        return result

    async def measure(self, plan, serial="S-1", **fields):
        return await self.result_of(await self.start(plan, serial, **fields))
