"""The generated example, and a plain picture of a result."""
