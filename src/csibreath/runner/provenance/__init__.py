"""Where a result came from: its identity, its git commit and its saved configuration."""
