import asyncio
import socket
import time


async def until(condition, timeout=30.0):
    """Wait until `condition()` is truthy, and return what it gave."""
    deadline = time.monotonic() + timeout
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"still waiting after {timeout} s"
        await asyncio.sleep(0.005)
    return outcome


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
