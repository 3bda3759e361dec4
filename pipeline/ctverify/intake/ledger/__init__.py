"""The ledger: every token on a sheet is claimed by a statement, or it is a leftover that only a proof releases."""
