"""What is done with a whole store: one method, a report, the checks, an overview, and first files to start from."""
