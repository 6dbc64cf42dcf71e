"""How a rule starts its script."""

import os
import shlex
import sys
from pathlib import Path


def script(name: str) -> str:
    """The start of a `shell:` command that runs workflow/scripts/<name>.py with this Python."""
    path = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
    command = f"PYTHONPATH={shlex.quote(path)} {shlex.quote(sys.executable)} -P -m workflow.scripts.{name}"
    return command.replace("{", "{{").replace("}", "}}")
