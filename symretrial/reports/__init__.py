"""The results of a check as a document: HTML, Markdown or LaTeX."""
