"""A typed asyncio client for orders and quotes. These are the only Python names that tanex offers."""

from gateway.client.depth import Quote, quotes
from gateway.client.errors import Disconnected, Refused
from gateway.client.orders import Client
from gateway.client.report import Report

__all__ = ["Client", "Disconnected", "Quote", "Refused", "Report", "quotes"]
