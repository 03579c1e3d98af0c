"""Base-price fixing: the exchange names a price, members answer with quantities, and it moves until they balance."""
