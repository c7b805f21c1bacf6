"""The DuckDB warehouse: built from the store by the SQL models, checked, then published."""
