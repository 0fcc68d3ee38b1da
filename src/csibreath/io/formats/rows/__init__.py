"""Rows of text in any layout. The first rows are studied once, and the rest follow that plan."""

from csibreath.io.formats.rows.decoder import RowDecoder, recognise

__all__ = ["RowDecoder", "recognise"]
