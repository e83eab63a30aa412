"""A shop as the tables that a planner keeps: in a workbook, or in a folder of CSV files."""
