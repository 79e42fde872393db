"""The devices as their drivers see them: bytes on a pty or a loopback port."""
