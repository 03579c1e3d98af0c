"""The registry: serial numbers, commission, and the balances that end each day."""

from engine.messages.fields import Flag
from engine.messages.schema import Rules


class RegistryRules(Rules):
    """- `serial_numbers`: every unit has one, from transfer in to transfer out. Never under central clearing."""

    serial_numbers: Flag = True
