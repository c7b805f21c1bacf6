"""The record, in Parquet. docs/reference/architecture.md gives its layout."""
