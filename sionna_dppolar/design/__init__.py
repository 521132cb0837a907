"""The search for one code. Start at designer.py."""
