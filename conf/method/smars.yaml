# After SMARS (Zhang et al., 2021): one person, by each tone's autocorrelation of power.
_target_: csibreath.methods.smars.Smars
name: smars
window_s: 15
rate_hz: 30
normalise: true         # divide by each packet's mean power, which undoes gain steps
smoothing_s: 0.5        # moving average of the combined autocorrelation
rate_bpm: [5, 40]       # where its first peak is looked for
prominence: 0.1         # of that peak over the trough before it
