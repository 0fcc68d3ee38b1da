"""The public data sets: where they come from, and their copies on this machine."""
