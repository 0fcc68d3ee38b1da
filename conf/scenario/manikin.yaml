# @package _global_
# A manikin, whose rate is programmed.
defaults:
  - _public
  - _self_

scenario:
  name: manikin
