"""Decides the runway or the stand of flights before they are planned."""
