# Snakemake applies this to every run of the workflow, beside any profile that is named.

# The same command goes on after a kill. Each output folder has a lock that tells a dead run from a live one,
# and a file that exists is whole, even if Snakemake did not live to see its job end.
nolock: true
ignore-incomplete: true

# The key in a result's path says when to sample again. New code, or a list of inputs that changes as
# realizations finish, is no reason to.
rerun-triggers: [mtime, params]

keep-going: true
scheduler: greedy

# All but Snakemake's source cache, which lies in the home folder: a node may have none, or a full one.
shared-fs-usage:
  [persistence, input-output, software-deployment, software-deployment-cache, sources, storage-local-copies]
