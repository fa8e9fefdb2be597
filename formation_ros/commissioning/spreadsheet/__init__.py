"""A shape from a CSV file, in the forms in which people save one."""
