"""One folder for each paper: its method, its baselines and its settings. Comments cite its equations by number."""
