"""What can be said of a refuted claim: how to mend it, where it does hold, and whose error it repeats."""
