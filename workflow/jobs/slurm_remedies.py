"""What Slurm's refusals, and its reasons for a job's waiting, mean for a run."""

import re

_SET_RESOURCES = "`set-resources: {{ RULE: {{ {}: ... }} }}` in the profile"
_REMEDIES = {
    r"MaxSubmit|GrpSubmit": "Lower `jobs` in the profile, or wait for your other jobs to end.",
    r"Invalid ?account|AccountNotAllowed|account not permitted": (
        "Set slurm_account in the profile's default-resources. "
        "`sacctmgr show associations user=$USER` lists your accounts."
    ),
    r"Invalid ?qos|QOSNotAllowed": "Correct `slurm-qos` in the profile.",
    r"TimeLimit|WallDuration|time limit is invalid": (
        f"Choose another slurm_partition, or ask for less time with {_SET_RESOURCES.format('runtime')}."
    ),
    r"Memory|MaxMem|node configuration": (
        f"Choose another slurm_partition, or ask for less memory with {_SET_RESOURCES.format('mem_mb')}."
    ),
    r"partition": "Set slurm_partition in the profile's default-resources. `sinfo` lists the partitions.",
    r"not found|No such file": "Run on a node that has Slurm's commands, or load its module.",
}
_UNREACHABLE = r"timed out|Unable to contact|connect failure|Connection refused|Zero Bytes|temporarily"
_HOPELESS = (
    r"Partition(TimeLimit|NodeLimit|Config)|BadConstraints|Invalid(Account|QOS)|NotAllowed|NeverSatisfied"
    r"|Max\w*Per(Job|Node|Limit)|QOSMin"
)
_LAUNCH_FAILED = r"requeued held|JobHoldMaxRequeue"
UNREACHABLE_REMEDY = (
    "Run the same command once Slurm answers. PTARATE_SLURM_PATIENCE_S sets how long a run waits."
)


def remedy(message: str) -> str:
    """What to do about a refusal, or about a job that can never start."""
    if is_unreachable(message):
        return UNREACHABLE_REMEDY
    matches = (text for pattern, text in _REMEDIES.items() if re.search(pattern, message, re.IGNORECASE))
    return next(matches, "Compare the profile's default-resources with your cluster's rules.")


def is_unreachable(message: str) -> bool:
    return bool(re.search(_UNREACHABLE, message, re.IGNORECASE))


def may_pass(refusal: str) -> bool:
    """Whether the same submission may succeed later."""
    return is_unreachable(refusal) or bool(re.search(r"MaxSubmit|GrpSubmit", refusal))


def never_starts(reason: str) -> bool:
    """Whether a job that waits for this reason asks for what it may not have."""
    return bool(re.search(_HOPELESS, reason))


def failed_to_launch(reason: str) -> bool:
    """Whether Slurm holds the job after a fault of a node, until someone releases it."""
    return bool(re.search(_LAUNCH_FAILED, reason))
