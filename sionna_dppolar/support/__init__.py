"""Checks of arguments, and safe reading and writing, with no word of codes. Start at checks.py."""
