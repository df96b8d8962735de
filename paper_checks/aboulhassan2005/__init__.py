"""A.-K. Aboul-Hassan, S. I. Rabia and A. Kadry, "Analytical study of a discrete time retrial queue with
balking customers and early arrival scheme", Alexandria Engineering Journal 44 (2005), 911-917.

Our copy is a machine transcription that lost many bars and some brackets. A formula that fails here fails
as transcribed, and most are mended by putting a bar back. Our copy shows no number beside Theorem 2.

The product formulas (2), (12), (13) and (19) are checked with the corrected G, because the transcribed G is
refuted on its own.

The paper states no condition for stability. The chain is stable exactly when join * arrival_prob * E[S] is
below 1 - arrival_prob. That is stricter than join * arrival_prob * E[S] < 1, which is all that a positive
R_0(1) in (15) would ask.
"""
