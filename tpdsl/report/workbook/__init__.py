"""An answer as an .xlsx workbook."""
