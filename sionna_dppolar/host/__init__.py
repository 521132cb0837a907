"""All that knows Sionna's generations. No framework is imported until one is needed."""
