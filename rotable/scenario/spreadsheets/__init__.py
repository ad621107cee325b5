"""From a CSV file, a workbook or a data frame to records.

Each file format has a module that gives `Sheet`s of raw cells, and `table_files` picks among them. `headers`
and `rows` then give the cells their meaning, whatever the format.
"""
