"""Any gauge that answers a request with a line of text."""
