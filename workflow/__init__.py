"""The Snakemake workflow: its rules, the script of each, and the planning of its jobs."""
