"""The pulsar array, its readers and its noise."""
