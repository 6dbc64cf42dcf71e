"""The example of version 0.2.0 imports `Population` from here, and so do the copies that users made of it."""

from ptarate.model.populations.interface import Population

__all__ = ["Population"]
