"""What a state has beside its energy: as numbers, and as operators to measure."""
