"""What passes between the gateway and the engine: frames of a size, a type and a body, over one socket."""

import struct

HEAD = struct.Struct("<IB")
HEAD_BYTES = 5

# To the engine.
COMMANDS = 1  # Command records. With none, it is a tick of the clock.
QUERY = 2  # msgpack of [name, arguments].

# To the gateway, in order, and never before the journal has what they reveal.
READY = 3  # The state is recovered, and this engine may trade.
EVENTS = 4  # EVENTS_HEAD, then a batch's event records.
REPLIES = 5  # msgpack of [seq, start, end] for each operator command: its part of the latest EVENTS.
ANSWER = 6  # msgpack of a query's result.
FAILED = 7  # Why the engine is stopping, as text.

# To the gateway at any moment, from an engine on a cluster: msgpack of how it stands. It reveals nothing of the market.
ROLE = 8
STANDBY, LEADER, STEPPING_DOWN = "standby", "leader", "stepping down"

# The events' position, when the next timer is due, and how many COMMANDS frames the batch took in.
EVENTS_HEAD = struct.Struct("<IBQqI")
EVENTS_HEAD_BYTES = 25


def frame(kind: int, body: bytes = b"") -> bytes:
    return HEAD.pack(len(body), kind) + body
