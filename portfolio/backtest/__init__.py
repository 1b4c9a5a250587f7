"""Replaying strategies on past prices."""
