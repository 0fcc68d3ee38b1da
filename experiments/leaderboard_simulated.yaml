# @package _global_
# Every method in every simulated room that needs no outside data.

scenario:
  trials: ${sized:5,1}
window:
  seconds: 30
tracking:
  experiment: leaderboard_simulated
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      method: "${sized:'subspace,subspace_causal,farsense,multisense,tensorbeat,wiphone,fresnel,trbreath,phasebeat,tvs,hrd,fullbreathe','subspace,fullbreathe'}"
      scenario: "${sized:'sofa,bed,close_rates,rate_swap,blind_spot,range,through_wall,phone,passer_by,postures,apnea,sleep_apnea,empty','range'}"
