"""Simulators for a configured cell. Nothing else in the daemon imports the simulators."""
