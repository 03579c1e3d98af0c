"""The benchmarks behind `tanex bench`. Internal."""

import engine  # noqa: F401 - chooses the build before any compiled module loads

__all__: list[str] = []
