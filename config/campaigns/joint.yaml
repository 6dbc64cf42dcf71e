# The paper's joint ensemble: a background, and exactly one merger.
seed: 1
realizations: 200
population:
  model: middleton
  count: 1
