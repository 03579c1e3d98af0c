"""The two ways in which a measurement comes to nothing."""


class Failed(Exception):
    """The server refused, lost or miscounted something, so the run yields no figure."""


class Missing(Exception):
    """This machine lacks a peer or a tool. The rest is measured, and the report says what is not."""
