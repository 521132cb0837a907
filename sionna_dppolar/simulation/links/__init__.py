"""The channels: the built-in ones, and a user's link with its generators. Start at channels.py."""
