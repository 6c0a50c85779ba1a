"""A result's figures as SVG. `chart` calls the modules that draw, which are slow to import."""
