"""`oncoreg serve`: pages over the Python API, for one person on their own computer."""
