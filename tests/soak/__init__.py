"""Parts of known truth through a real daemon, under faults. docs/soak.md has the method."""
