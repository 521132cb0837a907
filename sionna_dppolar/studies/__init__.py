"""Studies and sweeps, the codes that names stand for, and bounds. Start at compare.py."""
