"""Formulas as data: parse, evaluate, differentiate, bound and typeset."""
