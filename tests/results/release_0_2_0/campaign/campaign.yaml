seed: 1
realizations: 2
realizations_per_job: auto
simulator: native
array:
  pulsars: 3
  toas: 20
  span_mjd:
  - 53000.0
  - 58600.0
  precision_ns: 1000.0
  path: null
  select: null
population:
  model: toy
  priors:
    lambda:
    - 0.01
    - 3.0
    alpha:
    - 0.0
    - 3.0
    beta:
    - 0.0
    - 3.0
    kappa:
    - -4.0
    - 4.0
  domain:
    chirp_mass:
    - 100000000.0
    - 10000000000.0
    distance_mpc:
    - 100.0
    - 1000.0
    mass_ratio:
    - 1.0
    - 7.0
    t0_mjd:
    - 53000.0
    - 58600.0
  limits: {}
  max_sources: 1
  count: free
background:
  modes: 60
  table_limit_mb: 1000.0
  injected: modes
noise:
  model: white
  path: null
  efac:
  - 0.01
  - 10.0
  injected_efac: 1.0
  red_noise:
    sampled: false
    log10_A:
    - -18.0
    - -11.0
    gamma:
    - 0.0
    - 7.0
    modes: 30
  dm_convention: temponest
injection: null
sampler:
  engine: native
  likelihood: fast
  chains: 2
  min_ess: 50
  native:
    warmup: null
    block: null
    max_moves: null
  nested:
    dynesty:
      live_points: 1000
      dlogz: 0.01
      walks: 25
    ptmcmc:
      warmup: 1000
      block: 5000
      max_iterations: 100000
    min_recycled_ess: 50
  eryn:
    walkers: 16
    temperatures: 6
    warmup: 1000
    block: 1000
    max_iterations: 16000
