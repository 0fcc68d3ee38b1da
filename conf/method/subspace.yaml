# Our own method: every tone of every antenna pair at once, on any hardware.
_target_: csibreath.methods.subspace.Subspace
name: subspace
window_s: 30
band_bpm: [5, 45]
memory_s: 150           # how much of the past shapes the filters; 0: only the window
lookahead_s: 150        # and how much of the future; live readings do without it
directions: 20          # the channel's strongest, in which people are looked for
whitening: true         # turn down noise that many tones share
motion_tolerance: 3     # change above this multiple of the usual is turned down
evening_rounds: 8       # of the fit that parts people at one rate; 0: by their spectra alone
presence: 0.5           # the probability from which somebody is counted
# Accepted from saved configurations, and without effect:
evidence: null
further_evidence: null
distinctness: null
