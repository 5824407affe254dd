"""The course's exercises, one module for each lesson, and the `cmix` command."""
