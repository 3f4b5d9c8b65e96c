"""From a laboratory's table to life data: what each column and row is, with nothing guessed."""

__all__: list[str] = []
