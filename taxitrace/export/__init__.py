"""A period of the lake as one file: a workbook of the main tables, or a GeoPackage of map layers."""
