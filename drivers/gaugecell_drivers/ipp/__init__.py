"""Coordinate measuring machines with an I++ DME server."""
