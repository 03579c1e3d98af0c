"""Give back what a day's orders took. In between, the engine runs with the cyclic collector off."""

import ctypes
import gc

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None)  # glibc's, which otherwise keeps freed pages.


def release() -> None:
    gc.collect()
    if _trim:
        _trim(0)
