"""What the store holds, a module for each kind of data. Each is read once, when it is first needed."""
