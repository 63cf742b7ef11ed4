"""Measured text, strips and plots. They are drawn with any `Pen`, so a PDF and a web page show the same picture."""
