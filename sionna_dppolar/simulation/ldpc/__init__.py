"""5G's LDPC code as a baseline, with our layered decoder or Sionna's. Start at code.py."""
