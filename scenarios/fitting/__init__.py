"""Learning a scenario from work reports."""
