"""What really happened: belts, tables of intervals, manifests."""
