"""Shops, plans, schedules, objectives, the rule check and the file formats."""
