"""Keyence amplifiers, through a DL-RS1A (serial) or a DL-EN1 (Ethernet)."""
