"""Studies that reproduce a paper: a folder each, with its settings, analysis and report."""
