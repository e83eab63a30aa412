"""When a sublot may start, and with whom: a file for each policy."""
