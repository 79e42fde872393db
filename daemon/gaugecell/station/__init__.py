"""The station: it takes one part at a time through its plan, and keeps the cell's state."""
