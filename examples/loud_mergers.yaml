# ptarate run examples/loud_mergers.yaml --out results/loud_mergers --cores 2
# Calibrates the joint sampler with k free on bursts that it can measure.
seed: 1
realizations: 100
realizations_per_job: auto
array:
  pulsars: 12
  toas: 200
  precision_ns: 100
population:
  model: loud_mergers.py:LoudMergers
  max_sources: 6
background:
  modes: 20
