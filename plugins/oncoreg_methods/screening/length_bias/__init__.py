"""The method `length-bias`: how much of the advantage of screen-detected cases slow tumours could explain."""
