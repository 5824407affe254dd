"""The `cmix` command, and exercises that check themselves."""
