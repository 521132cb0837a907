"""Codes as data: `PolarCode`, its parts and its files."""
