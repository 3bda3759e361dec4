"""From the sheets of a project to its cores, with a ledger of all that the sheets say."""
