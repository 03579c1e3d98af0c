"""Deals that two parties agree between themselves: block trades, negotiated and agreement transfers."""
