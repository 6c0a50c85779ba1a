"""From files into the store: read, map, parse, check, cover, and enter in the ledger."""
