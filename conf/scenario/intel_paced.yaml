# @package _global_
# Paced people, whose rate an accelerometer confirms.
defaults:
  - _public
  - _self_

scenario:
  name: intel_paced
