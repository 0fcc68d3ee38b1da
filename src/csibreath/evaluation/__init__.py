"""Running a method over data, and scoring it. docs/metrics.md gives the definitions."""
