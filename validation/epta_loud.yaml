# Mergers that the array can measure, with k free, under released noise with sampled red noise.
# First: ptarate download epta-dr2 data/epta_dr2
seed: 1
realizations: 50
realizations_per_job: auto
array:
  path: ../data/epta_dr2
  select: [J0751+1807, J1024-0719, J1600-3053, J1640+2224, J1730-2304, J1744-1134, J1909-3744, J2124-3358]
population:
  model: ../examples/loud_mergers.py:LoudMergers
  max_sources: 4
background:
  modes: 15
noise:
  model: release
  red_noise: { modes: 15, log10_A: [-18, -13.5] }
