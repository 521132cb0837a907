"""The two plots, and the style that they share. Start at error_rates.py."""
