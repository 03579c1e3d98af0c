"""All that only reads events: quotes, the board, reports and surveillance. Internal."""

import engine  # noqa: F401 - chooses the build before any compiled module loads

__all__: list[str] = []
