# The galaxy population on EPTA DR2, under NANOGrav's uniform priors. docs/galaxies.md has the result:
#   ptarate fit epta_dr2 --config config/examples/epta_dr2_galaxies.yaml --out results/epta_dr2_galaxies
seed: 1
population:
  model: galaxies
