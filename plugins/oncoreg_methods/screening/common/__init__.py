"""What the methods on screening share: options, the cases by mode of detection, and the corrections for lead time."""
