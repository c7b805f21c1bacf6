"""The product around `cycle_core`: sources, store, warehouse, charts, Dagster and the commands.

The command line, juglar.toml and the warehouse are its stable interface. Its modules are internal.
"""
