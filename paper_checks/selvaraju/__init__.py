"""N. Selvaraju, "M/M/1 Retrial Queues", lecture 26 of Introduction to Queueing Theory, Indian Institute of
Technology Guwahati.

Our copy is a machine transcription of the lecture and its slides. Every display is checked as transcribed,
and so are the formulas in the running text that state a result. The lecture writes γ for the retrial rate.
It does not state the condition ρ < 1, which the chain needs; its formulas are checked where that holds.
"""
