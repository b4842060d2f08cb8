"""Probability distributions as maps from a standard normal variable."""
