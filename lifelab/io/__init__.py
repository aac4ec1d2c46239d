"""The bundled data, and the reader, whose stages `reader.read` runs in this order:

    file                     bytes, and text
    cells, workbooks         rows of cells
    table                    columns with names
    roles                    which column holds what
    record                   what each row says of its units
    covariates, repeats, life_tables, leftovers
                             what else the table says, and what must be asked

`vocabulary`, `values`, `column`, `times`, `dates` and `states` know what words, cells and columns mean.
"""
