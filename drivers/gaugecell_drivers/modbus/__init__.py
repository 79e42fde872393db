"""Gauges and encoders on Modbus TCP and RTU."""
