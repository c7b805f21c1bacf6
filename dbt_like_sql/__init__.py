"""The warehouse's SQL models: one SELECT a file, with a TOML file of the same name beside it.

staging/  Temporary views that rename and cast. `source` names a stored table, which the SELECT
          reads as stored_<source>, and `[stored]` gives that table's columns and types.
marts/    Published tables. `grain` lists the columns that identify a row, `[columns]` describes
          those that columns.toml does not, and each of `[checks]` is a condition on every row.
macros/   Published table macros, with their `parameters`.

Every model has a `description`. The build order comes from the SQL itself.
"""
