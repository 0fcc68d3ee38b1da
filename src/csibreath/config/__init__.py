"""The configuration: composing it from conf/, and checking it."""
