"""What `--report` writes for each command."""
