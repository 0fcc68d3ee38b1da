# @package _global_
# What every public data set has. docs/benchmark.md describes them.
defaults:
  - override /hardware: auto

scenario:
  kind: public
  name: ???
  split: tuning         # tuning, test or all
  tolerance_bpm: 0.5    # what the labels are worth, and so what ranks the methods: 0.5, 1 or 2
