"""The inspection-cell daemon."""
