"""The result of a part that a crash cut off."""

from typing import Any

from gaugecell.records.result import Cause, FeatureResult, Run
from gaugecell.records.verdict import Verdict
from gaugecell.store.store import Outcome


def cut_off(run: Run, plan: dict[str, Any]) -> Outcome:
    cause = Cause(code="interrupted", message="the daemon ended while this part was in hand")
    features = [
        FeatureResult(
            name=name,
            kind=feature["kind"],
            options=feature.get("options", {}),
            verdict=Verdict.ABORTED,
            error=cause,
        )
        for name, feature in plan["features"].items()
    ]
    return Outcome(run, Verdict.ABORTED, cause, features)
