"""What a researcher publishes from a fit: rate densities, limits, and the evidence for a merger."""

from ptarate.results.rates.summary import summarize
from ptarate.results.rates.wording import headline

__all__ = ["headline", "summarize"]
