# Merger-rate limits from EPTA DR2. docs/real-data.md explains each step:
#   ptarate download epta-dr2 epta_dr2
#   ptarate fit epta_dr2 --config config/examples/epta_dr2.yaml --out results/epta_dr2
seed: 1
population:
  model: middleton
noise:
  model: release       # the noise dictionaries in the feather files
  red_noise:
    sampled: true      # the released red noise already holds the background
