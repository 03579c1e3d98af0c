"""Commands, events, refusals, units and their wire form."""
