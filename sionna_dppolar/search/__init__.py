"""The paper's Algorithm 2, racing and checkpoints. Start at driver.py."""
