"""From a tally to what methods get: strata at the ages asked for, their records, and their people in other years."""
