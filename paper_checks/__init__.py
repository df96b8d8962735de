"""The claims of the papers that symretrial implements, as data that `symretrial check` judges on every run.

Each folder holds a paper's claims files, scripts for its algorithms and tables, and the errata page that
checking them writes.
"""

PAPERS = ("selvaraju", "aboulhassan2005", "djellab2005", "artalejo1998", "matrix-analytic")
