# A campaign for the population in population.py, for `ptarate run`, `simulate` and `fit`.
# Paths are relative to this file. Any key of a campaign file may be added.

seed: 1
realizations: 100 # raise it later, and only the new ones run
realizations_per_job: auto

population:
  model: population.py:MyPopulation
  priors: # these replace the class's own
    slope: { dist: norm, loc: 0.8, scale: 0.3, range: [0, 2] } # any continuous distribution of scipy.stats
  domain:
    chirp_mass: [3e8, 1e10] # solar masses
    distance_mpc: [10, 100]
    mass_ratio: [1, 4]
  max_sources: 6

array: # simulated pulsars; or path: a folder of real ones
  pulsars: 12
  toas: 200
  precision_ns: 100

background:
  modes: 20
