# What leaving out the pulsar term costs. docs/studies.md has the result:
#   ptarate run config/examples/study_pulsar_term.yaml --out results/study_pulsar_term
seed: 1
realizations: 30
realizations_per_job: auto
array: { pulsars: 6, toas: 60, precision_ns: 100 }
population:
  model: toy
  priors: { lambda: 1, alpha: 1, beta: 1, kappa: 0 }
  domain: { distance_mpc: [300, 1000] }
  count: 1
  max_sources: 1
signal: { model: merger }
noise: { efac: [0.5, 20] }
sampler: { chains: 2, min_ess: 100 }
sweep:
  population.domain.chirp_mass: [[1e9, 3e9], [3e9, 1e10]]
  simulate_with.signal.pulsar_term: [false, true] # the first is the control
