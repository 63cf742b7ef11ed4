"""The reports of the linkage calculations, as neutral documents."""
