"""MQTT: the topics, the cell's link to a broker, a remote control, and the embedded broker."""
