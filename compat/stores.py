"""Bringing a store of release 0.1 up to date."""

import sqlite3


def upgrade_from_format_1(database: sqlite3.Connection, matches_columns: str) -> None:
    """SQLite changes a constraint only by a new table. The ids stay, so no game is touched.

    Columns, indexes and triggers that a user added are carried over.
    """
    columns = database.execute(
        """SELECT printf('"%w"', name), type FROM pragma_table_info('matches')"""
    ).fetchall()
    attached = database.execute(
        "SELECT sql FROM sqlite_master WHERE tbl_name = 'matches' COLLATE NOCASE "
        "AND type IN ('index', 'trigger') AND sql IS NOT NULL"
    ).fetchall()
    names = ", ".join(name for name, _ in columns)
    for statement in (
        "PRAGMA legacy_alter_table = ON",  # or a user's view of matches would stop the renaming
        f"CREATE TABLE matches_2 {matches_columns}",
        *(f"ALTER TABLE matches_2 ADD COLUMN {name} {kind}" for name, kind in columns[6:]),
        f"INSERT INTO matches_2 ({names}) SELECT {names} FROM matches",
        "DROP TABLE matches",
        "ALTER TABLE matches_2 RENAME TO matches",
        *(sql for (sql,) in attached),
        "PRAGMA user_version = 2",
    ):
        database.execute(statement)
