"""The steps that a projection and its back-test share."""
