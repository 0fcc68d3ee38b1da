"""A live run: its display, its growing files and its tracking."""
