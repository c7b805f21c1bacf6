"""The newest results as a workbook."""
