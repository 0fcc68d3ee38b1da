# @package _global_
# Every method on every real set. CSIBREATH_DATA is their folder (docs/datasets.md).
defaults:
  - override /scenario: dataset

window:
  seconds: 30
tracking:
  experiment: leaderboard_real
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      method: "${sized:'subspace,subspace_causal,farsense,multisense,tensorbeat,wiphone,fresnel,trbreath,phasebeat,tvs,hrd,fullbreathe','subspace,farsense'}"
      scenario.path: "${sized:'\\${data:esp32_paced},\\${data:intel_paced},\\${data:manikin},\\${data:intel},\\${data:esp32_room},\\${data:c3_rooms},\\${data:pi_rooms}','\\${data:manikin}'}"
