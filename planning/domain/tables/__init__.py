"""Every column of every table, declared once.

Readers, Parquet schemas, checks and the file reference all derive from these declarations.
"""
