# A background alone, with a variance for each mode. docs/spectra.md explains the keys:
#   ptarate fit epta_dr2 --config config/examples/background_free.yaml --out results/free
seed: 1
population: { model: toy, count: 0 }
background:
  spectrum: free
