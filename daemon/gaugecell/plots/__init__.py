"""Plots, drawn from plain data that can also travel over MQTT."""
