"""Async drivers for gauges, encoders, stages and CMMs."""
