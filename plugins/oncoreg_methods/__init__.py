"""The methods that come with oncoreg. Each sub-package is one plugin."""
