# Calibration of the eryn engine on a small array, with light settings:
#   ptarate run validation/engines_eryn.yaml --out results/engines_eryn --cores 1
realizations: 50
realizations_per_job: 10
array: {pulsars: 12, toas: 50}
population: {model: toy, max_sources: 3}
sampler:
  engine: eryn
  chains: 2
  min_ess: 100
  eryn: {temperatures: 3, warmup: 180, block: 300}
