"""The compiled recursion of list decoding. Start at tree.py, with layout.py beside it."""
