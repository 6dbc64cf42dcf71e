"""The likelihood of whole mergers, whose shape in time changes with the mass and so cannot be tabulated."""
