"""The work behind the workflow's rules and the commands: planning it, running it and gathering it."""

ATTEMPTS = 3  # of each job
