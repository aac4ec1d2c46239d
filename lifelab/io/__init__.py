"""The bundled data, and the reader.

The reader's stages are `file` → `cells` (or `workbooks`) → `table` → `roles` → `record` → `reader`. They turn
to `vocabulary`, `values`, `dates` and `states` for what a cell means, and `leftovers` accounts for the rest.
"""
