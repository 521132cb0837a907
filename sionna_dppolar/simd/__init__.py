"""Vectors for Numba, and compiling and caching. It knows no codes. Start at vectors.py."""
