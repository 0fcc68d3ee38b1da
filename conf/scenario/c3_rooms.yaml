# @package _global_
# Empty rooms and activities. There are no rates, so only false readings are scored.
defaults:
  - _public
  - _self_

scenario:
  name: c3_rooms
