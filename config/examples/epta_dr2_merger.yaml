# EPTA DR2 with the whole waveform of a merger. docs/signals.md gives the result:
#   ptarate fit epta_dr2 --config config/examples/epta_dr2_merger.yaml --out results/epta_dr2_merger
seed: 1
population:
  model: middleton
signal:
  model: merger
