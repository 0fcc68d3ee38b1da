"""Encodings, delimiters and sheets."""
