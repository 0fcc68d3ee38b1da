"""Where a result came from: what it depends on, its identity, and its saved configuration."""
