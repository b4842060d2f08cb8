"""Clauses from a stored edition, as Markdown, HTML, Word and PDF. Nothing is computed here."""

from calibrator.documents.output import render

__all__ = ["render"]
