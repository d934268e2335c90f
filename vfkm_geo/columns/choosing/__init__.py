"""Choose among the proposals that were tried, and say why."""
