"""The configuration: its models, and a loader that tells every mistake with its key."""
