"""Merger rates of supermassive black hole binaries from pulsar timing arrays."""

__version__ = "0.1.0"
