"""Sets the report's blocks as a PDF and as a Word file."""
