# Merger-rate limits from a collaboration's release. docs/releases.md has a row for each:
#   ptarate download ppta-dr3 ppta
#   ptarate fit ppta --config config/examples/release.yaml --out results/ppta
population:
  model: middleton
