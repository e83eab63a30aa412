"""The one local search, which asks the engine about every move. Start reading at `annealing.py`."""
