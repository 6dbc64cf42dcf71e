# Loud mergers, a background and glitches under released noise, with red noise drawn from its prior and sampled.
# ptarate download epta-dr2 data/epta_dr2
# ptarate run validation/epta_red_noise.yaml --out DIR
seed: 1
realizations: 200
realizations_per_job: auto
array:
  path: ../data/epta_dr2
  select: [J1024-0719, J1640+2224, J1730-2304, J1744-1134, J1857+0943, J1911+1347, J1918-0642, J2124-3358]
population:
  model: toy
  max_sources: 1
  priors: { lambda: [1, 4], alpha: [0, 0.7] }
  domain: { chirp_mass: [2e8, 1e10], distance_mpc: [10, 25], mass_ratio: [1, 3] }
background:
  modes: 8
  priors: { log10_A: [-15, -14] }
noise:
  model: release
  red_noise: { modes: 12, log10_A: [-15, -13], gamma: [1, 5] }
