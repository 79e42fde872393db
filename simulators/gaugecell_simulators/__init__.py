"""Simulated parts, and devices that speak the real wire protocols."""
