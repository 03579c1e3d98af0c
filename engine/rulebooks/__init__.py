"""The venues' presets and the trading calendar."""
