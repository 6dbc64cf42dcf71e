# Loud glitches and loud mergers together, about one of each in a data set. Both priors reach down to faint ones,
# since chains mix slowly where all must be loud from birth.
# ptarate run validation/glitches.yaml --out DIR
seed: 1
realizations: 200
realizations_per_job: auto
array: { pulsars: 16, toas: 60, precision_ns: 100 }
population:
  model: toy
  max_sources: 4
  priors: { lambda: [0.3, 1.5], alpha: [0, 0.7] }
  domain: { chirp_mass: [2e8, 1e10], distance_mpc: [120, 280], mass_ratio: [1, 3] }
noise:
  injected_efac: prior
  efac: [0.8, 1.25]
  glitches: { rate_per_year: 0.007, log10_slope: [-15.2, -13.2] }
