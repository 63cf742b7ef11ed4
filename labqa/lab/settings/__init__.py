"""The lab's details, numbering, accredited scope and house style."""
