"""The pipeline's steps as plain functions, which the Dagster assets call."""
