"""Where a claim is tried: the sceptic's seeded choice of parameters, indices and arguments."""
