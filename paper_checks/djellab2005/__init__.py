"""N. V. Djellab, "On the single-server retrial queue".

Our text is a machine transcription. In (1) and (2) it has lost or merged a fraction bar, as the
sentences after them show. The formulas of section 4 are for any retrial law; they are checked where the
chain gives the exact answer, which is for exponential retrials.
"""
