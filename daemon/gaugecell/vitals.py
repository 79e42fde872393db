"""Whether the daemon's loops are getting on with their work, for a watchdog to go by."""

import math
import time


class Vitals:
    def __init__(self) -> None:
        self._deadlines: dict[str, float] = {}

    def beat(self, loop: str, next_within: float = math.inf) -> None:
        """A loop has made progress, and says when it will again. Waiting for work has no limit."""
        self._deadlines[loop] = time.monotonic() + next_within

    def overdue(self) -> list[str]:
        moment = time.monotonic()
        return [loop for loop, deadline in self._deadlines.items() if moment > deadline]
