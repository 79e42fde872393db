"""The Newport SMC100 motion controller."""
