# What every simulated radio has. docs/simulator.md says how the faults' levels were measured.
name: ???
format: ???             # what `csibreath simulate` writes
carrier_hz: ???
packet_rate_hz: ???
sender: null            # these, down to streams, are for captures: see auto.yaml
chip: null
variable: null
axes: null
csi_columns: null
time_column: null
time_unit: null
sender_column: null
delimiter: null
packing: null
tone_order: null
antennas: null
streams: null
tones: ???              # in steps of 312.5 kHz from the carrier
rx: ???
tx: ???
faults:
  noise_db: ???         # against the received signal
  thermal_noise_db: -52 # against the signal at 1 m in free space
  shared_noise_db: ???  # noise that many tones share, against the signal
  timing_offset_ns: ??? # spread from packet to packet; each packet's phase is random too
  gain_step_db: ???     # the gain control's step
  gain_levels: ???      # over how many steps packets scatter
  chain_spread_db: 0    # fixed differences between receive chains
  chain_gain_db: 0      # each chain's own gain, spread from packet to packet
  chain_phase_rad: 0    # each chain's own phase, likewise
  drift_db: ???         # slow change of an empty room, against the signal
  outliers: ???         # share of packets hit by interference
  quarter_turns: 0      # share of packets in which a chain takes a random multiple of 90°
  rms_counts: ???       # the level that the gain control aims at
  bits: 8
  jitter: ???           # spread of the packet interval, as a share of it
  loss: ???             # share of packets lost
  loss_burst: 2         # packets lost in a row, on average
