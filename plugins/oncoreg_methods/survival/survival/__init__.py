"""The method `survival`: net, relative and observed survival."""
