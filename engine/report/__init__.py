"""The approval file: the report in German, the workbook, and the drawings of a range."""
