"""All that knows Sionna's generations and blocks. Start at generation.py."""
