"""CSV files, as people and programs really write them."""
