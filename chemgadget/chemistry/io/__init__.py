"""The ways in for a molecule: names, files, geometries and other libraries' objects."""
