# A sleeper who sighs, has runs of apneas between a few deep breaths, and turns over.
# people=2 adds a partner who breathes evenly.
defaults:
  - bed
  - _self_

name: sleep_apnea
duration_s: 480
people: 1
body:
  unevenness: 0.12
events:
  - {kind: sigh, person: 1, at_s: 40}
  - {kind: apneas, person: 1, at_s: 70, seconds: 150}
  - {kind: motion, person: 1, at_s: 262, seconds: 6, shift_m: 0.15}
  - {kind: sigh, person: 1, at_s: 290}
  - {kind: apneas, person: 1, at_s: 330, seconds: 100}
