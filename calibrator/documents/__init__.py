"""Clauses from a stored edition, as Markdown, HTML, Word and PDF."""
