"""Running solver jobs through Snakemake, each only once. This file stays empty, because every job imports it.

A run solves in rounds. A round holds the jobs that can be planned from the results so far, and is split into
batches, each of which is one Snakemake job. A job's raw output is its record. A memo caches the analysis of records.
"""
