"""Choosing codes by simulation."""
