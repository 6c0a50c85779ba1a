"""The method `prevalence`: limited-duration prevalence, counted in the registry."""
