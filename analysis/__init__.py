"""From S-parameters to verdicts: file readers, health checks, circuit models and limits. Starts no process."""
