"""J. R. Artalejo, "Retrial queues with a finite number of sources" (1998).

Our copy is a machine transcription, in which v and ν, or λ with and without a bar, are easily confused.
The paper's μ is the retrial rate. In section 3 it takes the service rate as 1, and more sources than servers.

Where the number of sources is open, a claim is tried at the smallest that its indices allow and at several
larger ones. The equations that integrate over the elapsed service time are tried for laws with a density.
"""
