"""Comparisons with peers. `make bench` and `make validate` run them."""
