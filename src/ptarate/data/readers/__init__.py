"""From files to pulsars: feather files, par and tim files, and public data sets."""
