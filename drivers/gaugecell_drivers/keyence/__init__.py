"""Keyence GT2 contact gauges."""
