"""What the methods on patients share: their options, the preparation of follow-up, and the terms of a regression."""
