"""The Python interface. Its names are offered from `csibreath` itself."""
