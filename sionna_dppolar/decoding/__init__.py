"""The native list decoder."""
