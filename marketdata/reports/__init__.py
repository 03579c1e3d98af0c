"""A day's statements, contracts and market report, from the event log alone."""
