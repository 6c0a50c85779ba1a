"""From the store to the tables that methods work on."""
