"""From gadgets to gates, and the check that the two are equal."""
