"""What saved results and checkpoints hold, as plain data."""
