"""The layers' cores, which pickled models name. Start at decoder_core.py."""
