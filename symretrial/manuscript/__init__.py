"""From a .tex or Markdown manuscript to claims."""

MARKDOWN_SUFFIXES = (".md", ".markdown")
SUFFIXES = (".tex", ".ltx", ".latex", *MARKDOWN_SUFFIXES)
