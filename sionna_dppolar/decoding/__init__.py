"""The native decoder's front: checks, modes, batches and threads. Start at list_decoder.py."""
