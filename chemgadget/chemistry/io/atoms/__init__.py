"""Files and text that list atoms: XYZ, MOL and SDF, and Z-matrices."""
