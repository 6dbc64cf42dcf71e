array:
  precision_ns: 1000
  pulsars: 3
  toas: 20
population:
  max_sources: 1
  model: toy
sampler:
  chains: 2
  min_ess: 400
  native:
    block: 200
    max_moves: 600
    warmup: 200
