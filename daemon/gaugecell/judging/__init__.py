"""From values and limits to verdicts."""

from gaugecell.judging.decision import Rule, guarded
from gaugecell.judging.judge import Judgement, binding_doubt, judge, judge_value, unmeasured
from gaugecell.judging.limits import Limit, parse_limit, parse_uncertainty
from gaugecell.records.verdict import Verdict

__all__ = [
    "Judgement",
    "Limit",
    "Rule",
    "Verdict",
    "binding_doubt",
    "guarded",
    "judge",
    "judge_value",
    "parse_limit",
    "parse_uncertainty",
    "unmeasured",
]
