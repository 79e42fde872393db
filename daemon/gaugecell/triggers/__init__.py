"""What starts parts without a person. Each turns its own signals into orders to the station."""
