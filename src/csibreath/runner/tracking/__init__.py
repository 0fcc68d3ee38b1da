"""MLflow: the store, what is logged to it, and what is read back."""
