"""The disturbances, with a file for each kind."""
