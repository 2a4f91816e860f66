"""Other loggers' files and users' tables, read as people really save them."""
