# The campaigns that `snakemake` runs: each is config/campaigns/<name>.yaml, and goes to results/<name>/.
campaigns:
  - toy
  - toy_representative
  - toy_representative_eryn
  - toy_representative_nested
  - joint
  - joint_background
  - joint_merger
  - joint_background_free
  - joint_merger_free
