# Calibration of the nested engine on a small array, with light settings:
#   ptarate run validation/engines_nested.yaml --out results/engines_nested --cores 1
realizations: 50
realizations_per_job: 10
array: {pulsars: 12, toas: 50}
population: {model: toy, max_sources: 3}
sampler:
  engine: nested
  chains: 2
  min_ess: 100
  nested:
    dynesty: {live_points: 150, dlogz: 0.1}
    ptmcmc: {warmup: 400, block: 1500}
