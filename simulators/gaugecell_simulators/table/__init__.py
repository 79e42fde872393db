"""A rotary table with a part on it and a gauge beside it. No I/O."""
