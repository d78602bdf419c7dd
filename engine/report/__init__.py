"""What goes into an approval file as a picture: the drawings of a range."""
