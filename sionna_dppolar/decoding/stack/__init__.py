"""Decoders that wrap other decoders, written once for both engines. Start at contract.py."""
