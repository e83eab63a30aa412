"""Planning again while a schedule is running."""
