"""Disturbances, replays, and the bundled examples."""
