"""A file for each method, behind one interface and one table of names."""
