"""Long work: estimates, sweeps and landscapes, cut into jobs for workers."""
