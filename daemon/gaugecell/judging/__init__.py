"""From values and limits to verdicts."""
