farsense:
  _target_: csibreath.methods.farsense.FarSense
  name: farsense
  window_s: 12
  rate_hz: 100
  motion: {block_s: 1.0, speed_m_s: 0.1, power_db: -27, margin_db: 8, certain_db: -12}
  still_s: 10
  smoothing_s: 1.0
  smoothing_order: 3
  projections: 100
  band_bpm: [10, 37]
  bin_hz: 0.01220703125
  tone_threshold: 0.7
  rate_bpm: [6, 40]
fresnel:
  _target_: csibreath.methods.fresnel.Fresnel
  name: fresnel
  window_s: 20
  rate_hz: 25
  outliers: {length_s: 1.0, threshold: 3.0}
  wavelet: db4
  highest_hz: 1.0
  band_bpm: [6, 36]
  apnea_threshold: 0.8
fullbreathe:
  _target_: csibreath.methods.baselines.fullbreathe.FullBreathe
  name: fullbreathe
  window_s: 30
  rate_hz: 20
  smoothing_s: 1.5
  smoothing_order: 3
  band_bpm: [10, 37]
hrd:
  _target_: csibreath.methods.baselines.amplitude.Hrd
  name: hrd
  window_s: 30
  rate_hz: 20
  outliers: {length_s: 1.0, threshold: 3.0}
  average_s: 1.0
  variance_threshold: 0.5
multisense:
  _target_: csibreath.methods.multisense.MultiSense
  name: multisense
  window_s: 30
  motion: {block_s: 1.0, threshold: 0.2}
  still_s: 15
  band_bpm: [10, 30]
  tone_threshold: 0.8
  search: {population: 40, generations: 60, least_static: 0.1}
  empty_s: 0
  background_s: 2.0
  rate_hz: 20
  smoothing_s: 1.0
  smoothing_order: 3
  counting: {most: 5, least_rer: 0.65, most_alike: 0.5}
phasebeat:
  _target_: csibreath.methods.baselines.phasebeat.PhaseBeat
  name: phasebeat
  window_s: 30
  rate_hz: 20
  calibration: {trend_s: 7.5, trend_threshold: 0.001, noise_s: 0.3, noise_threshold: 0.01}
  wavelet: db4
  highest_hz: 0.62
  music:
    rate_hz: 2.5
    block: 0.5
    spare: 2
    band_bpm: [8, 40]
subspace:
  _target_: csibreath.methods.subspace.Subspace
  name: subspace
  window_s: 30
  band_bpm: [5, 45]
  memory_s: 150
  directions: 10
  whitening: true
  motion_tolerance: 1.3
  evening_rounds: 4
  evidence: 8
  further_evidence: 7
  distinctness: 0
tensorbeat:
  _target_: csibreath.methods.tensorbeat.TensorBeat
  name: tensorbeat
  window_s: 30
  rate_hz: 20
  calibration: {trend_s: 7.5, trend_threshold: 0.001, noise_s: 0.3, noise_threshold: 0.01}
  iterations: 50
  dtw_samples: 60
  peak_s: 0.3
trbreath:
  _target_: csibreath.methods.baselines.trbreath.TrBreath
  name: trbreath
  window_s: 30
  music:
    rate_hz: 2.5
    block: 0.5
    spare: 2
    band_bpm: [8, 40]
  blocks: 3
  block_share: 0.85
  merge_bpm: 1.0
tvs:
  _target_: csibreath.methods.baselines.amplitude.Tvs
  name: tvs
  window_s: 30
  rate_hz: 20
  outliers: {length_s: 1.0, threshold: 3.0}
  average_s: 0.5
  variance_threshold: 0.5
  band_bpm: [8, 40]
  padding: 8
wiphone:
  _target_: csibreath.methods.wiphone.WiPhone
  name: wiphone
  window_s: 10
  rate_hz: 50
  clustering: true
  knee_packets: 250
  band_bpm: [5, 37]
  tone_threshold: 0.7
  smoothing_s: 0.5
  rate_bpm: [6, 40]
