# Whole mergers fitted as ramps. docs/studies.md has the result:
#   ptarate run config/examples/study_ramps.yaml --out results/study_ramps
seed: 1
realizations: 40
realizations_per_job: auto
array: { pulsars: 10, toas: 100, precision_ns: 100 }
population:
  model: toy
  max_sources: 2
signal: { model: ramp }
sampler: { chains: 2, min_ess: 100, native: { max_moves: 2e6 } }
sweep:
  population.domain.chirp_mass: [[1e9, 3e9], [3e9, 1e10]]
  simulate_with.signal.model: [ramp, memory, merger] # the first is the control
