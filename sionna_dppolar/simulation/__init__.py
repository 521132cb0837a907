"""Batches of frames, workers and statistics. Start at batch.py."""
