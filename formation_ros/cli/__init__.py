"""The `formation` command, one file per verb."""
