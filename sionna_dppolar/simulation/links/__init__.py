"""The built-in links, and a user's link with its generators. Start at link.py."""
