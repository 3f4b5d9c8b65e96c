"""The one reader of users' tables: life data, sensor logs and access traces."""
