"""One incremental decoder a format, shared by files and streams."""
