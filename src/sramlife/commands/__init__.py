"""The work behind each command. cli.py imports one only when called, so that help is quick."""
