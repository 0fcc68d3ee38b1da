# @package _global_
# People who were asked to keep a rate. No sensor checked it.
defaults:
  - _public
  - _self_

scenario:
  name: esp32_paced
  tolerance_bpm: 1
