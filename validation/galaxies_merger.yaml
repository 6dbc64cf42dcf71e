# Calibration of `galaxies` with five free parameters, a background, and one merger near enough to be measured:
#   ptarate run validation/galaxies_merger.yaml --out results/galaxies_merger
seed: 1
realizations: 200
realizations_per_job: 200
array: {pulsars: 6, toas: 40, precision_ns: 100}
population:
  model: galaxies
  count: 1
  max_sources: 1
  domain: {chirp_mass: [2e8, 1e10], distance_mpc: [3, 9]}
  limits: {log10_A: [-17, -14.5]}
  priors:
    gsmf_phi0_log10: [-4.5, -1.5]
    gsmf_mchar0_log10: {dist: norm, loc: 11.1, scale: 0.2}
    gsmf_alpha0: {dist: norm, loc: -1.2, scale: 0.2, range: [-1.8, -0.6]}
    mmb_mamp_log10: {dist: norm, loc: 8.6, scale: 0.2}
    mmb_scatter_dex: {dist: norm, loc: 0.32, scale: 0.15, range: [0, 0.9]}
background: {modes: 8}
sampler: {chains: 2, min_ess: 100, native: {block: 5000, warmup: 2000}}
