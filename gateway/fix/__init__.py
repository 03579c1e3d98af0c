"""FIX 4.4 as bytes in and bytes out, with no I/O and no clock."""
