"""What a reader gets of a result: `tables`, `charts` and sentences, and a module for each kind of document."""
