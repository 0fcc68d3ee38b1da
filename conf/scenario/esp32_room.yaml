# @package _global_
# An empty room, walking, and somebody who keeps to 6 bpm by themselves.
defaults:
  - _public
  - _self_

scenario:
  name: esp32_room
  tolerance_bpm: 1
