array:
  precision_ns: 1000
  pulsars: 3
  toas: 20
population:
  max_sources: 1
  model: toy
sampler:
  chains: 2
  engine: nested
  nested:
    dynesty:
      dlogz: 1
      live_points: 50
      walks: 5
    ptmcmc:
      block: 200
      max_iterations: 400
      warmup: 200
