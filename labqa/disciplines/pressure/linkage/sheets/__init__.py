"""The reports of the linkage calculations, as documents for the terminal and for PDF."""
