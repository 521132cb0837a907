"""All that knows Sionna's generations, and the layers' logic. Start at decoder_core.py."""
