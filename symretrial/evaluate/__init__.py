"""A quantity to digits: chooses the routes and compares them."""
