"""The approximate methods: each name, and the module and class that implement it."""

METHODS = {
    "general-retrials": "general_retrials:GeneralRetrials",
}
