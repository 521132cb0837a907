"""BLER studies and sweeps: their codes, bounds, reports and plots."""
