"""What the cell says and stores: the result record, and the messages around it."""
