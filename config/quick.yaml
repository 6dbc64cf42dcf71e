# `make run`: the paper's whole workflow, with small ensembles and a lighter cross-check.
realizations: 30 # the fewest that can give `pass`
overrides:
  toy_representative_eryn:
    sampler: { min_ess: 200, eryn: { temperatures: 4, warmup: 360, block: 500 } }
  toy_representative_nested:
    sampler:
      min_ess: 200
      nested: { dynesty: { live_points: 200, dlogz: 0.1 }, ptmcmc: { warmup: 500, block: 2500 } }
  joint_background: { sampler: { min_ess: 1000 } }
  joint_merger: { sampler: { min_ess: 1000 } }
  joint_background_free: { sampler: { min_ess: 1000 } }
  joint_merger_free: { sampler: { min_ess: 1000 } }
