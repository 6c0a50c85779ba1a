"""The method `rim`: incidence for years and areas that no registry has reached, with the help of their deaths."""
