import sys

from benchmarks.stages import dispatch, large_runs

STAGES = {
    "countries": large_runs.run_many_countries,
    "compare": large_runs.compare_again,
    "fits": large_runs.drive_many_fits,
    "tenfold": large_runs.multiply_run,
    "dispatch": dispatch.measure,
}
STAGES[sys.argv[1]](*sys.argv[2:])
