"""Looking after a home over the years: pruning, backups, mending, checks and messages."""
