# ptarate run validation/memory.yaml --out results/memory
# Calibration of the ramp with the physical amplitude.
array: {pulsars: 10, toas: 150, precision_ns: 130}
signal: {model: memory}
population:
  model: toy
  priors: {alpha: [0, 2]}
  domain: {chirp_mass: [5e8, 1e10], distance_mpc: [200, 1000]}
  max_sources: 4
noise: {efac: [0.8, 1.2], injected_efac: prior}
realizations_per_job: auto
