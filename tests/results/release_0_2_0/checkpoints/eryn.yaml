array:
  precision_ns: 1000
  pulsars: 3
  toas: 20
population:
  max_sources: 1
  model: toy
sampler:
  chains: 2
  engine: eryn
  eryn:
    block: 20
    max_iterations: 60
    temperatures: 2
    walkers: 4
    warmup: 20
  min_ess: 400
