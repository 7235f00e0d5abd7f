"""`graphkin load`: files to checked contents (`files`), and those into the database (`writer`)."""
