# @package _global_
# People whose breaths were counted, often about one too many.
defaults:
  - _public
  - _self_

scenario:
  name: intel
  tolerance_bpm: 2
