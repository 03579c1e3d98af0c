"""What follows when an instrument keeps closing at its limit."""

from engine.messages.fields import Count, Flag, Name, Price, Rate, Text
from engine.messages.schema import Event, Rules


class LimitCloseRules(Rules):
    """Measures after closes at either limit of the daily band.

    - `limit_halt_closes` in a row (0 for never) halt the first `limit_halt_minutes` of the next trading day.
    - `special_closes` (0 for never) within `special_window_days`, with the last close `special_move` or more from the
      first, bring `special_days` of special treatment: a `*` before the name, and `special_band` for a band.
    """

    limit_halt_closes: Count = 0
    limit_halt_minutes: Count = 60
    special_closes: Count = 0
    special_window_days: Count = 20
    special_move: Rate = 30_000_000
    special_days: Count = 20
    special_band: Rate = 5_000_000


class SpecialTreatment(Event, name="special_treatment"):
    """From the next trading day, special treatment applies or has ended. The move is measured from `base`."""

    symbol: Name
    applies: Flag
    name: Text
    band: Rate
    base: Price
