# A power law with a free amplitude and slope, and up to two mergers.
# ptarate run validation/spectrum_slope.yaml --out DIR
seed: 1
realizations: 200
realizations_per_job: auto
array: { pulsars: 8, toas: 60, precision_ns: 100 }
population: { model: toy, max_sources: 2 }
background:
  modes: 8
  priors: { log10_A: [-14.8, -13.8], gamma: [2, 6] }
