"""The dock that leads from the site to the verdict. It computes only through Processing algorithms."""
