"""The variational quantum eigensolver: optimising an ansatz, measuring it, and keeping results."""
