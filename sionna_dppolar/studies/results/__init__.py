"""The record of counts, and Study and Sweep as its views. Start at record.py."""
