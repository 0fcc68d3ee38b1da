# A random forest on the channel's spectrum: one person. It learns, so set folds or train.
_target_: csibreath.methods.forest.Forest
name: forest
window_s: 30
rate_hz: 5              # amplitudes and phase differences are averaged down to this
components: 8           # the principal components whose spectra are pooled
band_bpm: [5, 40]       # the part of the spectrum that the trees see
bins: 18                # as features: the spectrum at so many rates
peaks: 3                # and the rates and heights of so many peaks
stretch: 1.8            # each example is played up to this much faster or slower; 1: as it is
copies: 8               # of each example, each at its own speed
trees: 50
agreement: 0.3          # the share of trees within 1 bpm of each other that an answer needs
seed: 0
