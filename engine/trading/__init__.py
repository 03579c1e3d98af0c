"""The market and its trading mechanisms, one to a module."""
