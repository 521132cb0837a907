"""Choosing information sets without simulation."""
