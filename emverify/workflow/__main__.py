"""What the Snakefile's rules run, in the run's folder: `plan ROUND`, `solve ...` or `report`."""

import sys

from emverify.terminal.exits import run_to_exit
from emverify.workflow.threads import use_one_blas_thread

use_one_blas_thread()  # before numpy is imported
rule, numbers = sys.argv[1], [int(word) for word in sys.argv[2:]]
if rule == "solve":
    from emverify.workflow.worker import work

    sys.exit(work(*numbers))

from emverify.workflow.studies import plan, report  # noqa: E402  # too slow to import for `solve`

run_to_exit(lambda: plan(*numbers) if rule == "plan" else report())
