"""From values and limits to verdicts."""

from gaugecell.judging.judge import Judgement, judge, judge_value, unmeasured
from gaugecell.judging.limits import Limit, parse_limit
from gaugecell.records.verdict import Verdict

__all__ = ["Judgement", "Limit", "Verdict", "judge", "judge_value", "parse_limit", "unmeasured"]
