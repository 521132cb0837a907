"""Study and Sweep: their folders, tables and CSV files. Start at study.py."""
