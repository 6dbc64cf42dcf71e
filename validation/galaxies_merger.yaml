# Calibration of `galaxies` given one heavy, nearby merger, which tests the density of its sources:
#   ptarate run validation/galaxies_merger.yaml --out results/galaxies_merger
seed: 1
realizations: 200
realizations_per_job: auto
array: {pulsars: 6, toas: 40, precision_ns: 30}
population:
  model: galaxies
  max_sources: 1
  count: 1
  domain: {chirp_mass: [1e9, 1e10], distance_mpc: [4, 20]}
  priors:
    gsmf_phi0_log10: [-4.5, -1.5]
    gsmf_mchar0_log10: {dist: norm, loc: 11.1, scale: 0.3}
    gsmf_alpha0: {dist: norm, loc: -1.2, scale: 0.2, range: [-1.8, -0.6]}
    gmt_norm: {dist: loguniform, a: 0.2, b: 5}
    mmb_mamp_log10: {dist: norm, loc: 8.6, scale: 0.2}
    mmb_scatter_dex: {dist: norm, loc: 0.32, scale: 0.15, range: [0, 0.9]}
background: {modes: 8}
sampler: {chains: 2, min_ess: 100, native: {block: 9000, warmup: 1000}}
