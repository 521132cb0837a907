"""Each layer's arguments and members, for both frameworks. Start at decoder.py."""
