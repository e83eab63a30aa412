"""Sweeps and tabu search: specialists for the makespan and the load. Start at `generations.py`."""
