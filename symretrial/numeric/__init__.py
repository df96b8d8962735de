"""The numeric route: recursions in exact or ball arithmetic, with no closed form."""
