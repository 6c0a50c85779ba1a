"""Results as people and programs read them: terminal text, CSV, JSON, SVG and HTML."""
