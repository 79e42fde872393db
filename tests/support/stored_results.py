"""Results built by hand, for what reads them."""

import uuid
from contextlib import closing
from datetime import UTC, datetime

from gaugecell.records.result import Cause, Characteristic, FeatureResult, Result, Run
from gaugecell.records.verdict import Verdict
from gaugecell.store.store import Outcome, Store

MOMENT = datetime(2026, 3, 25, 12, 30, 5, tzinfo=UTC)
STUCK = Cause(code="stuck-reading", message="the gauge is frozen")


def judged(name="zone", value=0.003, lower=None, upper=0.005, verdict="pass", **more):
    return Characteristic(name=name, value=value, lower=lower, upper=upper, verdict=verdict, **more)


def feature(*items, name="journal", kind="roundness", **more):
    values = {item.name: item.value for item in items if item.value is not None}
    fields = {
        "method": "minimum-zone" if values else None,
        "options": {"upr": 50} if kind == "roundness" else {},
        "verdict": Verdict.overall(item.verdict for item in items),
        "values": values,
        "points": 360,
    }
    return FeatureResult(name=name, kind=kind, characteristics=list(items), **fields | more)


def result(*features, **more):
    fields = {
        "id": str(uuid.uuid4()),
        "cell": "cell-1",
        "plan": "shaft",
        "plan_hash": "ab" * 32,
        "serial": "S-1",
        "purpose": "production",
        "tags": {},
        "command_id": None,
        "version": "1.0",
        "simulated": False,
        "started": MOMENT,
        "store_id": "store",
        "sequence": 1,
        "attempt": 1,
        "finished": MOMENT,
        "verdict": Verdict.overall(each.verdict for each in features),
        "error": None,
    }
    return Result(features=list(features), **fields | more)


def of_every_verdict():
    """Each way in which a part can end, with its serial saying which. Only the first is a pass."""
    good, near = judged(), judged(value=0.0049, uncertainty=0.0004, guard_band=0.0004)
    absent = {word: judged(value=None, verdict=word) for word in ("error", "aborted")}
    features = {
        "pass": feature(good),
        "fail": feature(judged(value=0.007, verdict="fail")),
        "indeterminate": feature(near.model_copy(update={"verdict": Verdict.INDETERMINATE})),
        "error": feature(absent["error"], error=STUCK),
        "aborted": feature(absent["aborted"]),
        "cut-off": feature(verdict="aborted"),
        "rework": feature(judged("worst_error", 0.02, None, 0, "rework"), name="p", kind="holes"),
        "unjudged": feature(values={"zone": 0.003}, method="minimum-zone"),
    }
    results = [result(each, serial=serial) for serial, each in features.items()]
    return [*results, result(feature(good), serial="late-error", verdict="error", error=STUCK)]


def store_with(folder, results, plan="{}", points=None):
    folder.mkdir(exist_ok=True)
    with closing(Store(folder)) as store:
        for each in results:
            run = Run(**{name: getattr(each, name) for name in Run.model_fields})
            store.begin(run, plan, None)
            store.commit(Outcome(run, each.verdict, each.error, each.features, points=points or {}))
    return folder
