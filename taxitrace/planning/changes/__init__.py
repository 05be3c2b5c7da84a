"""The single changes that would gain most."""
