# @package _global_
# An empty room and activities. There are no rates, so only false readings are scored.
defaults:
  - _public
  - _self_

scenario:
  name: pi_rooms
