# subspace without look-ahead: what a live reading sees, and the fair rival of the other methods.
_target_: csibreath.methods.subspace.Subspace
name: subspace_causal
window_s: 30
band_bpm: [5, 45]
memory_s: 150           # how much of the past shapes the filters; 0: only the window
lookahead_s: 0
directions: 20          # the channel's strongest, in which people are looked for
whitening: true         # turn down noise that many tones share
motion_tolerance: 3     # change above this multiple of the usual is turned down
evening_rounds: 8       # of the fit that parts people at one rate; 0: by their spectra alone
presence: 0.5           # the probability from which somebody is counted
