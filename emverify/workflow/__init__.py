"""Running solver jobs through Snakemake, each only once. Every job imports this, so it stays empty.

A run solves in rounds: the jobs that can be planned from the records so far. A round is split into batches, and a
batch is one Snakemake job. A job leaves a record. A memo keeps what was worked out from records.
"""
