"""A coordinate measuring machine with a workpiece on it. No I/O."""
