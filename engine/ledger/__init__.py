"""Cash, holdings, holds and fees."""
