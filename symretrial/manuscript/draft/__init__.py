"""Drafting a notation file: the symbols of a manuscript, and the meanings under which it holds."""
