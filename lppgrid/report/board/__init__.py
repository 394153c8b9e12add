"""The board pack: an HTML page and a workbook, made from a store alone."""
