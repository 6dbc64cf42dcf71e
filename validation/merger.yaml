# ptarate run validation/merger.yaml --out results/merger
# Calibration of whole mergers, some of which come after the last TOA.
array: {pulsars: 10, toas: 150, precision_ns: 130}
signal: {model: merger}
population:
  model: toy
  priors: {alpha: [0, 2]}
  domain: {chirp_mass: [5e8, 1e10], distance_mpc: [200, 1000], t0_mjd: [53000, 59200]}
  max_sources: 2
noise: {efac: [0.8, 1.2], injected_efac: prior}
realizations_per_job: auto
