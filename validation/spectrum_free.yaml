# A background alone, with a variance for each mode.
# ptarate run validation/spectrum_free.yaml --out DIR
seed: 1
realizations: 200
realizations_per_job: auto
array: { pulsars: 8, toas: 60, precision_ns: 100 }
population: { model: toy, count: 0, max_sources: 0 }
background:
  spectrum: free
  modes: 6
  priors: { log10_rho: [-8, -6] }
