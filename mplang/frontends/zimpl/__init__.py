"""ZIMPL 3.8."""
