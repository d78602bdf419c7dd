"""The result folder: tables, the record of the run, and how they are put in place."""
