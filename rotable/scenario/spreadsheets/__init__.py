"""From a CSV file, a workbook or a data frame to records.

The modules in `formats` give `Sheet`s of raw cells, and `table_files` picks among them. `headers` and `rows`
then give the cells their meaning, whatever the format.
"""
