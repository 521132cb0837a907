"""A code as one immutable value, and how it is encoded and stored. Start at polar_code.py."""
