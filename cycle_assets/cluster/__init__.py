"""Several machines: the same jobs on dagster-celery. It needs the extra `cluster`."""
