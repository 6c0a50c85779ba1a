"""The method `screening-simulation`: what screening does to the survival of women whose whole history is known."""
