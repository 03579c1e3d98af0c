"""The matching and clearing engine. Internal: users reach it through `tanex`, FIX and MQTT."""

from engine import compiled

compiled.choose_build()

__all__: list[str] = []
