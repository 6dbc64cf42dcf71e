# A background alone, which turns over within the band.
# ptarate run validation/spectrum_turnover.yaml --out DIR
seed: 1
realizations: 200
realizations_per_job: auto
array: { pulsars: 8, toas: 60, precision_ns: 100 }
population: { model: toy, count: 0, max_sources: 0 }
background:
  spectrum: turnover
  modes: 8
  priors: { log10_A: [-14, -13], log10_f_turn: [-8.5, -7.9], kappa_turn: [2, 7] }
