"""The approximate methods: each name, and the module and class that implement it."""

METHODS = {
    "general-retrials": "general_retrials:GeneralRetrials",
    "never-idle": "truncations:NeverIdle",
    "capped-retrials": "truncations:CappedRetrials",
    "wait-from-retrials": "wait_from_retrials:WaitFromRetrials",
    "fitted-retrials": "fitted_retrials:FittedRetrials",
}
