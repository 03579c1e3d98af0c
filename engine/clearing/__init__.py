"""What follows trading: day end, settlement, registry and the central counterparty."""
