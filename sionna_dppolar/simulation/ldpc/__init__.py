"""5G's LDPC code as a baseline, with a layered or a flooding schedule. Start at code.py."""
