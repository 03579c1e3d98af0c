"""Warrants and their central counterparty. Article numbers are the Warrant Registration and Settlement Rules'."""
