# Calibration under normal, log-uniform and beta priors, of the population and of the background's amplitude:
#   ptarate run validation/shaped_priors.yaml --out results/shaped_priors
seed: 1
realizations: 200
realizations_per_job: 200
array: {pulsars: 6, toas: 40, precision_ns: 100}
population:
  model: toy
  max_sources: 3
  domain: {chirp_mass: [5e8, 1e10], distance_mpc: [10, 40]}
  priors:
    lambda: {dist: loguniform, a: 0.1, b: 3}
    alpha: {dist: norm, loc: 1.5, scale: 0.8}
    beta: {dist: beta, a: 2, b: 5, scale: 3}
    kappa: 0
background:
  modes: 5
  priors:
    log10_A: {dist: norm, loc: -15, scale: 0.25}
sampler: {chains: 2, min_ess: 100, native: {block: 12000}}
