"""The commands: Hydra, sweeps and MLflow, around what `evaluation` and `reporting` do."""
