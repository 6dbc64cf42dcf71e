# A background alone, with a free amplitude and slope. docs/spectra.md explains the keys:
#   ptarate fit epta_dr2 --config config/examples/background_slope.yaml --out results/slope
seed: 1
population: { model: toy, count: 0 }
background:
  priors: { log10_A: [-18, -11], gamma: [0, 7] }
