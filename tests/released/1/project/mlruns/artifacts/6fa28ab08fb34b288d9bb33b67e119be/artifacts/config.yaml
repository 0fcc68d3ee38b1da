persons: null
window:
  seconds: 10
  hop: null
truth: null
seed: 0
output: sweep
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
  name: intel5300_1x2
  format: intel5300
  carrier_hz: 5240000000.0
  packet_rate_hz: 10
  sender: null
  chip: null
  variable: null
  axes: null
  tones:
  - -28
  - -26
  - -24
  - -22
  - -20
  - -18
  - -16
  - -14
  - -12
  - -10
  - -8
  - -6
  - -4
  - -2
  - -1
  - 1
  - 3
  - 5
  - 7
  - 9
  - 11
  - 13
  - 15
  - 17
  - 19
  - 21
  - 23
  - 25
  - 27
  - 28
  rx: 2
  tx: 1
  faults:
    noise_db: -29
    thermal_noise_db: -52
    shared_noise_db: -29
    timing_offset_ns: 12
    gain_step_db: 1.2
    gain_levels: 2
    chain_spread_db: 3
    chain_gain_db: 0.12
    chain_phase_rad: 0.012
    drift_db: -32
    outliers: 0.01
    quarter_turns: 0
    rms_counts: 40
    bits: 8
    jitter: 0.25
    loss: 0.03
    loss_burst: 2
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
  kind: simulated
  name: sofa
  trials: 3
  duration_s: 10
  room:
    size_m:
    - 4.0
    - 7.5
    - 2.7
    reflection: 0.45
    scatterers: 20
    scatterer_m2: 0.5
    walls: []
    direct_loss_db: 0
  transmitter_m:
  - 0.6
  - 2.0
  - 1.0
  receiver_m:
  - 3.4
  - 2.0
  - 1.0
  antennas_m: null
  people: 1
  seats_m:
  - - 1.7
    - 3.8
    - 0.9
  - - 2.4
    - 3.8
    - 0.9
  - - 1.0
    - 3.8
    - 0.9
  - - 3.1
    - 3.6
    - 0.9
  - - 0.6
    - 3.0
    - 0.9
  seat_spread_m: 0.15
  distance_m: null
  zone: null
  facing:
  - 0
  - -1
  - 0
  body:
    chest_m2: 0.15
    abdomen_m2: 0.06
    limbs_m2: 0.09
    depth_mm:
    - 5
    - 12
    sideways: 0.25
    unevenness: 0.06
    sway_mm: 3.5
    heartbeat_mm: 0.2
  rates_bpm: null
  rate_range_bpm:
  - 12
  - 22
  rate_gap_bpm: null
  belts: []
  backgrounds: []
  events: []
