"""Encoding and list decoding in a framework's own operations. Start at tree.py."""
