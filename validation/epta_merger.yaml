# Whole mergers as real data are fitted: under a background, released noise, sampled red noise and glitches.
# ptarate download epta-dr2 data/epta_dr2
# ptarate run validation/epta_merger.yaml --out DIR
seed: 1
realizations: 200
realizations_per_job: auto
array:
  path: ../data/epta_dr2
  select: [J1730-2304, J1738+0333, J1751-2857, J1910+1256, J1911+1347]
signal: {model: merger}
population:
  model: toy
  max_sources: 1
  priors: {lambda: [2, 6], alpha: [0, 0.7]}
  domain: {chirp_mass: [1e9, 1e10], distance_mpc: [20, 60], mass_ratio: [1, 3]}
background:
  modes: 6
  priors: {log10_A: [-15, -14]}
noise:
  model: release
  red_noise: {modes: 8, log10_A: [-15, -13], gamma: [1, 5]}
