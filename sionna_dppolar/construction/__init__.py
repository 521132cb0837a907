"""Rules that choose a code with no simulation. Start at precoded.py, or minus_table.py."""
