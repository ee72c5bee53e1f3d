"""Reports as CSV, Excel workbook and PDF."""
