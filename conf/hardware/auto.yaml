# For captures: everything comes from the file. Set a key only for what the file cannot say.
name: auto
format: null            # tried where the start of the file shows no known format
carrier_hz: null        # used where the file does not record its channel
packet_rate_hz: null    # used where the packets carry no clock
sender: null            # the MAC address to keep; null: the one with the most packets
chip: null              # Nexmon: 4339, 43455c0, 4358 or 4366c0; null: as the datagrams say
variable: null          # arrays: the one with the CSI; null: csi, or the only one that can be
axes: null              # arrays: the order of packet, subcarrier, rx, tx and part
# Each of these overrules a guess that `csibreath inspect` shows: see docs/layouts.md.
csi_columns: null       # names, a pattern such as amp_*, or numbers from 1 such as 5-132
time_column: null       # a name, a number from 1, or none; for arrays, the one with the times
time_unit: null         # s, ms, us, ns or day
sender_column: null     # a name, a number from 1, or none
delimiter: null         # comma, semicolon, tab, bar, space or colon
packing: null           # amplitude, decibel, real_imag, imag_real, amplitude_phase, reals_imags,
                        # amplitudes_phases, int12 or int16
tone_order: null        # ascending, or fft where the carrier comes first
antennas: null          # how many antennas' tones a row holds
streams: null           # spatial streams to keep; null: all, unless their number alternates
