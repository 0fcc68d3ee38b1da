persons: null
window:
  seconds: 10
  hop: null
truth: null
seed: 0
output: out
tracking:
  enabled: true
  uri: null
  experiment: csibreath
quick: false
campaign:
  paper: []
  objective: detection_rate
  holdout: []
hardware:
  name: auto
  format: null
  carrier_hz: null
  packet_rate_hz: null
  sender: null
  chip: null
  variable: null
  axes: null
method:
  _target_: csibreath.methods.baselines.amplitude.Tvs
  name: tvs
  window_s: 30
  rate_hz: 20
  outliers:
    length_s: 1.0
    threshold: 3.0
  average_s: 0.5
  variance_threshold: 0.5
  band_bpm:
  - 8
  - 40
  padding: 8
scenario:
  kind: dataset
  name: dataset
  path: /project/data/manifest.csv
  truth_column: null
  truth_rate_hz: null
  truth_offset_s: 0
  labels: null
