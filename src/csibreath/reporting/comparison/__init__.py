"""Scored runs side by side: leaderboards, their tables and their charts."""
