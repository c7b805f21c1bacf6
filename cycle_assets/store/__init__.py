"""The record, in Parquet. docs/architecture.md gives its layout."""
