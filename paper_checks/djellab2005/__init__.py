"""N. V. Djellab, "On the single-server retrial queue".

Our text is a machine transcription. In (1) and (2) it has lost or merged a fraction bar, as the
sentences after them show. The formulas of section 4 are for any retrial law; they are checked where the
chain gives the exact answer, which is for exponential retrials.

Most cells of the approximation columns do not match to their last digit. In Tables 1, 2 and 4 every printed
value is at or a little below ours, as if its digits had been cut off and its sum stopped early. Table 3 is
3 to 9% below, so its H2 service law is probably not the one that we assume. The simulated cells that do not
match all have H2 retrial times, and lie well above our simulation.
"""
