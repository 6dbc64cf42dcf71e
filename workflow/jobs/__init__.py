"""From campaigns to Snakemake's jobs: which are needed, how they are batched, and what they ask for."""

ATTEMPTS = 3  # of each job
