# The paper's merger-only ensemble. Every key that is left out has the paper's value.
seed: 1
realizations: 200
population:
  model: toy
