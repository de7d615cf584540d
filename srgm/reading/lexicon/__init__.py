"""Stage 1: the meanings of column names and cell values.

The terms are data, one file per language.
"""
