# A campaign for `ptarate run`, `simulate` and `fit`. Only population.model is required: a key that is left out
# has the paper's value for that model. Those shown behind a # are the toy's. Paths are relative to this file.

seed: 1
realizations: 200 # raise it later, and only the new ones run
realizations_per_job: auto # or a number; 1 gives each chain, or each k, a job of its own

population:
  model: toy # toy; middleton or galaxies, with a background; or your own: file.py:Name
  # priors: # [low, high] is uniform; a number is fixed; or {dist: norm, loc: 1, scale: 0.5, range: [0, 3]}
  #   lambda: [0.01, 3]
  #   alpha: [0, 3]
  #   beta: [0, 3]
  #   kappa: [-4, 4]
  # domain:
  #   chirp_mass: [1e8, 1e10] # solar masses
  #   distance_mpc: [100, 1000]
  #   mass_ratio: [1, 7]
  # max_sources: 6
  # count: free # or n, for the posterior given exactly n mergers

# signal:
#   model: ramp # ramp: the paper's. memory: with the physical amplitude. merger: the whole waveform

# array: # simulated pulsars; or in place of these four keys, path: a folder of real ones
#   pulsars: 25
#   toas: 1000
#   span_mjd: [53000, 58600]
#   precision_ns: 100

# noise:
#   model: white # white: the TOA errors. release: the data's own noise dictionary
#   efac: [0.01, 10]
#   injected_efac: 1 # or prior
#   glitches: false # true by default under release noise

# background: # there is one if the population predicts it, or if a spectrum or a prior is given here
#   spectrum: power_law # power_law, turnover, free, or your own: file.py:Name
#   priors: {} # such as log10_A: [-18, -11] and gamma: [0, 7]
#   modes: 60 # or auto, the default under release noise

# simulate_with: # keys of population, signal, background or noise that only the simulator takes
#   noise: { glitches: true }

# sweep: # for `ptarate run` and `forecast`: every combination of these values
#   array.pulsars: [25, 50]
#   array.precision_ns: [30, 100]

# sampler:
#   engine: native # native, eryn or nested
#   chains: 4
#   min_ess: 400
