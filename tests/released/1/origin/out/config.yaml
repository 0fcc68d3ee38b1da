persons: null
window:
  seconds: 10
  hop: null
truth: null
seed: 0
output: out
tracking:
  enabled: false
  uri: null
  experiment: csibreath
quick: false
campaign:
  paper: []
  objective: detection_rate
  holdout: []
  reuse: true
  by: []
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
origin:
  format_version: 1
  folder: /project/out
  working_folder: /project
  import_from: []
  sha256:
    /project/data/manifest.csv: 8d74022cd500a91438d681cbc26b1df83d55c86f64fffb8be9f7bfa904b3fb00
    /project/data/room.npz: a92aaf00a36212fe4e4672fdd278fefbe3ed845018004a3f188f590cb1ae5290
    /project/data/truth.json: d7a8ed996c2b6e10db8b5fc0c38b3b11c9d1df241b31bac56cc55efe74d024d4
  skipped: []
