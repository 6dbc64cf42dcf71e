"""The part of the native engine that samples whole mergers. The population, the noise and glitches keep their moves."""
