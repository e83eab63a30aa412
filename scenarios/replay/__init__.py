"""Running a schedule many times under a scenario, and what is said about the runs."""
