"""Timing side by side, and the rows that report it."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

HEADING = "| Name | Work | Measured | Target | Outcome |\n| --- | --- | --- | --- | --- |"
_SPELL = 0.05  # seconds


class WrongAnswerError(Exception):
    """The work was not done rightly, so its time means nothing."""


class Row(NamedTuple):
    work: str
    measured: str
    target: str = ""
    #: None for a figure that has no target.
    met: bool | None = None

    def markdown(self, name: str) -> str:
        outcome = {True: "met", False: "**missed**", None: ""}[self.met]
        return f"| `{name}` | {self.work} | {self.measured} | {self.target} | {outcome} |"


class Timed(NamedTuple):
    seconds: float
    answer: Any


def side_by_side(*calls: Callable[[], Any], seconds: float = 3.0) -> list[Timed]:
    """The best time of each call. They take turns, so a busy spell falls on all of them."""
    best = [Timed(float("inf"), None)] * len(calls)
    end, rounds = time.perf_counter() + seconds, 0
    while rounds < 3 or time.perf_counter() < end:
        rounds += 1
        for place, call in enumerate(calls):
            turn_ends = time.perf_counter() + _SPELL
            while (began := time.perf_counter()) < turn_ends:
                answer = call()
                best[place] = Timed(min(best[place].seconds, time.perf_counter() - began), answer)
    return best


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise WrongAnswerError(otherwise)


def agree(what: str, ours: float, theirs: float, within: float) -> None:
    require(abs(ours - theirs) <= within, f"{what} is {ours!r} here and {theirs!r} beside it")


def faster(work: str, ours: Timed, peer: str, theirs: Timed, reach: float, aim: float) -> Row:
    met = theirs.seconds >= reach * ours.seconds
    return Row(work, ratio(ours, peer, theirs), f"{reach}×, aiming for {aim}×", met)


def ratio(ours: Timed, peer: str, theirs: Timed) -> str:
    times = theirs.seconds / ours.seconds
    return f"**{figure(times)}×**: {ms(ours.seconds)}, {peer} {ms(theirs.seconds)}"


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.1f}" if value >= 2 else f"{value:.2f}"


def ms(seconds: float) -> str:
    return f"{figure(1000 * seconds)} ms"
