# Loud glitches and loud mergers together, about one of each in a data set.
# ptarate run validation/glitches.yaml --out DIR
seed: 1
realizations: 200
realizations_per_job: auto
array: { pulsars: 16, toas: 60, precision_ns: 100 }
population:
  model: toy
  max_sources: 2
  priors: { lambda: [0.3, 2] }
  domain: { chirp_mass: [2e9, 1e10], distance_mpc: [100, 300], mass_ratio: [1, 3] }
noise:
  injected_efac: prior
  efac: [0.8, 1.25]
  glitches: { rate_per_year: 0.006, log10_slope: [-14.1, -13.2], max_count: 4 }
