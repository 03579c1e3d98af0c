"""Brokers' connections: from a socket to command records, and from event records back to the socket."""
