# The toy calibration on a real array. First: ptarate download epta-dr2 data/epta_dr2
seed: 1
realizations: 50
realizations_per_job: auto
array:
  path: ../data/epta_dr2
population:
  model: toy
noise:
  model: white
