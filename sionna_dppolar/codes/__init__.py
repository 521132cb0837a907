"""Codes as data: `PolarCode`, its parts and our own files."""
