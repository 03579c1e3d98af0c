"""The market board and the other HTTP routes, all read-only."""
