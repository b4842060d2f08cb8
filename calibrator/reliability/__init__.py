"""Indices and failure probabilities of limit states, for many situations at once."""
