"""The dashboard: an MQTT client behind an HTTP server."""
