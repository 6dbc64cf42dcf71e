# The joint calibration under released noise, with red noise drawn from its prior and sampled.
# First: ptarate download epta-dr2 data/epta_dr2
seed: 1
realizations: 50
realizations_per_job: auto
array:
  path: ../data/epta_dr2
  select: [J1024-0719, J1640+2224, J1730-2304, J1911+1347, J2124-3358]
population:
  model: middleton
  count: 1
background:
  modes: 15
noise:
  model: release
  red_noise: { modes: 15 }
