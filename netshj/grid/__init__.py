"""Grids on a network, fields sampled on them, and the results that live on them."""
