defaults:
  - _self_
  - hardware: intel5300
  - method: subspace
  - scenario: demo
  - experiment: null

persons: null           # a number or auto; null: auto for subspace; for the others, as
                        # many as the labels give, else 1
window:
  seconds: null         # null: the method's own
  hop: null             # seconds from one window's start to the next; null: one window
truth: null             # a rate in bpm, a list of rates, none (nobody there) or a file
folds: null             # for a method that learns: subject leaves one out at a time; 5 makes five
                        # groups of subjects
train: null             # for a method that learns: a manifest, a public set or a simulated scenario;
                        # or a list of them, each followed by its overrides
seed: 0
output: null            # a folder for the result files; null: a new one under outputs/
tracking:
  enabled: true
  uri: null             # null: MLFLOW_TRACKING_URI, else mlruns/ in the working folder
  experiment: csibreath
quick: false            # a campaign's small size, to see that it runs
campaign:
  paper: []             # published figures, shown beside the comparison
  objective: detection_rate  # what a search raises; or within_1_bpm
  holdout: []           # overrides under which a search's best and the defaults are scored at last
  reuse: true           # false: a sweep computes every job again
  by: []                # manifest columns to give results by, besides subject
