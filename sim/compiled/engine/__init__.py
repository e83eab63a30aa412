"""The compiled engine: one event loop that knows every rule. Start reading at `loop.py`."""
