# The paper's representative toy realization, on the native engine. The paper gives theta: 1.723 and 1.196.
seed: 1
population:
  model: toy
injection:
  hyperparameters: { lambda: 1.85847, alpha: 0.54793, beta: 1.49214, kappa: 0.96077 }
  sources:
    - { t0_mjd: 54388.419, cos_theta: -0.151617, phi: 6.018, psi: 2.506,
        chirp_mass: 5.965e9, distance_mpc: 427.761, mass_ratio: 5.386 }
    - { t0_mjd: 57820.904, cos_theta: 0.366083, phi: 5.455, psi: 2.984,
        chirp_mass: 2.234e9, distance_mpc: 341.978, mass_ratio: 1.251 }
sampler:
  engine: native
  min_ess: 4000 # for smooth contours
