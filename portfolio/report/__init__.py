"""Reports: a PDF, and each of its figures as a PNG, drawn from a finished result."""
