"""The error that a person can mend."""


class InputError(Exception):
    """A file, a setting or an argument is wrong. The message says where, and what to do."""
