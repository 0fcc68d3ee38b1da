# @package _global_
# What each stage of subspace is worth on real captures. Each stage is on or off.
defaults:
  - override /method: subspace
  - override /scenario: manikin

window:
  seconds: 30
tracking:
  experiment: subspace_ablations
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      scenario: "${sized:'esp32_paced,intel_paced,manikin','manikin'}"
      method.memory_s: "${sized:'150,0','0'}"
      method.lookahead_s: "${sized:'150,0','0'}"
      method.whitening: "${sized:'true,false','false'}"
      method.motion_tolerance: "${sized:'3,1000','1000'}"
