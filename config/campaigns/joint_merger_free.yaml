# The representative joint realization with one merger, fitted with k free.
# The four joint_* files share their seed, and so their array, background and noise.
seed: 1
population:
  model: middleton
  count: free
injection:
  # A point of the prior with the paper's lambda = 0.0193 and log10 A = -14.352.
  hyperparameters: { log10_n0: -1.4625, alpha: 0.4, beta: -0.053, z0: 1.2, log10_m_star: 8.3 }
  count: 1
sampler:
  min_ess: 4000 # for smooth contours
