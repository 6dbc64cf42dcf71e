"""The versions of the package and of what it stores."""

__version__ = "0.3.0"
# 2: a sampled spectrum and glitches, in settings, draws, truths and checkpoints. A file of version 1 has neither.
FORMAT_VERSION = 2
