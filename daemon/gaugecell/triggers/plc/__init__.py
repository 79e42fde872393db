"""The handshake with a PLC, for which the daemon is a Modbus TCP server."""
